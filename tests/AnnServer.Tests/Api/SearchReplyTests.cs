using System.Buffers;
using AnnServer.Wire;
using Google.Protobuf;
using Model = AnnServer.Engine.Model;

namespace AnnServer.Tests.Api;

public sealed class SearchReplyTests
{
    // Around the sizes at which a varint grows.
    private static readonly long[] Counts = [0, 1, 127, 128, 16_383, 16_384, 1L << 35, long.MaxValue];
    private static readonly double[] Numbers = [0, -0.0, 1, -2.5, double.Epsilon, double.MaxValue, double.PositiveInfinity];
    private static readonly string[] Letters = ["a", "é", "語", "🙂"];

    [Fact]
    public void The_bytes_are_those_that_the_generated_messages_write()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 500; trial++)
        {
            var results = Enumerable.Range(0, random.Next(4)).Select(_ => AnyResult(random)).ToArray();
            var reply = SearchReply.Of(results);
            var written = new ArrayBufferWriter<byte>();

            reply.WriteTo(written);

            Assert.Equal(results.ToWire().ToByteArray(), written.WrittenSpan);
            Assert.Equal(written.WrittenCount, reply.Size);
        }
    }

    [Fact]
    public void A_later_field_of_a_reply_cannot_be_forgotten()
    {
        int[] fields = [.. new[] { SearchResponse.Descriptor, SearchResult.Descriptor, Hit.Descriptor, SearchStats.Descriptor }
            .Select(message => message.Fields.InDeclarationOrder().Count)];
        Assert.True(fields is [1, 2, 2, 4], $"Write the new field in {nameof(SearchReply)}, and count it here.");
    }

    private static Model.SearchResult AnyResult(Random random)
    {
        // Now and then, one too long for a single buffer.
        var hits = new Model.Hit[random.Next(random.Next(10) == 0 ? 400 : 12)];
        foreach (ref var hit in hits.AsSpan())
        {
            var id = string.Concat(Enumerable.Repeat(Pick(Letters), random.Next(1, 140)));
            hit = new(new(id, Data: null, Metadata: []), Pick(Numbers));
        }
        return new(hits, new(Pick(Counts), Pick(Counts), Pick(Counts), Pick(Numbers)));

        T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];
    }
}
