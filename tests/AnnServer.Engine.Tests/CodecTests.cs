using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Engine.Tests.Support;
using AnnServer.Lsh;

namespace AnnServer.Engine.Tests;

public sealed class CodecTests
{
    private static readonly CatalogueEntry Entry = new(
        Space: 3,
        "ab",
        new(Metric.Euclidean, 128) { Index = new() { Family = FamilyKind.PStable, Tables = 9, BucketWidth = 2, Seed = 7 } },
        Seed: 7);

    [Fact]
    public void Metadata_comes_back_bit_for_bit()
    {
        Field[] large =
        [
            new(new string('k', 128), Value.Of(new string('é', 8_192))),
            new("list", Value.Of([.. Enumerable.Repeat(Value.Of(true), 300)])),
        ];
        foreach (var fields in Generators.Metadata.Draw(2_000, seed: 1).Append(large))
            Assert.Equal(Plain.Show(fields), Plain.Show(MetadataReader.Decode(Encode(fields))));
    }

    [Fact]
    public void Stored_metadata_keeps_its_layout()
    {
        Field[] fields =
            [new("a", Value.Of("é")), new("b", Value.Of([Value.Of(-2), Value.Of(1.0), Value.Of(false), Value.Of(true)]))];

        Assert.Equal(
            "0161" + "0102C3A9" + "0162" + "0604" + "02FEFFFFFFFFFFFFFF" + "03000000000000F03F" + "0405",
            Convert.ToHexString(Encode(fields)));
    }

    [Fact]
    public void A_stored_collection_keeps_its_layout()
    {
        var stored = "01" + "026162" + "01" + "0700000000000000" + "02" + "80000000" + "00"
            + "01" + "06" + "09000000" + "00000000" + "0000000000000040" + "01";

        Assert.Equal(stored, Convert.ToHexString(Entry.Encode()));
        Assert.Equal(Entry, CatalogueEntry.Decode(Entry.Space, Convert.FromHexString(stored)));
    }

    [Fact]
    public void A_collection_that_only_a_later_release_can_serve_is_refused()
    {
        byte[][] stored =
        [
            (Entry with { Settings = new(Metric.Cosine, 4) { DataKind = DataKind.Bits } }).Encode(),
            (Entry with { Settings = new((Metric)7, 4) }).Encode(), [.. Entry.Encode(), 0], [2],
        ];

        foreach (var bytes in stored)
            Refusal.AssertOf("later release", () => CatalogueEntry.Decode(3, bytes), ErrorKind.Unavailable);
    }

    [Fact]
    public void Users_text_is_escaped_and_shortened()
    {
        Assert.Equal("\"a\\u000a\\\"\\u202eé\"", UserText.Quote("a\n\"\u202eé"));
        Assert.Equal($"\"{new string('x', 64)}\"...", UserText.Quote(new string('x', 1_000)));
    }

    private static byte[] Encode(Field[] fields)
    {
        var encoded = new byte[MetadataWriter.SizeOf(fields)];
        MetadataWriter.Write(fields, expiresAt: null, encoded);
        return encoded;
    }
}
