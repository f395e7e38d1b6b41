using System.Buffers.Binary;
using AnnServer.Storage.Files;
using AnnServer.Storage.Inspection;
using AnnServer.Storage.Records;
using AnnServer.Storage.Tests.Support;

namespace AnnServer.Storage.Tests;

/// <summary>
/// Changes bytes and then repairs their checksum, so that the parsers behind it are reached. The data may then differ, but a
/// store must work or name the damage, and a survey must finish.
/// </summary>
public sealed class FuzzTests
{
    [Theory]
    [InlineData("checkpoint")]
    [InlineData("commit")]
    [InlineData("log")]
    [InlineData("records")]
    public async Task Nonsense_under_a_good_checksum_is_refused_or_served(string kind)
    {
        var wreck = await Wreck.Shared;
        var refused = 0;
        var trials = Effort.Of(30, 1500);
        var names = wreck.NamesOf(kind);
        for (var seed = 0; seed < trials; seed++)
        {
            var random = new Random(seed);
            var name = names[random.Next(names.Length)];
            byte[] bytes = [.. wreck.Files[name]];
            Forge(name, bytes, random);
            using var scratch = wreck.With(name, bytes);

            var token = TestContext.Current.CancellationToken;
            var error = await Record.ExceptionAsync(
                () => Task.Run(() => UseAsync(scratch), token).WaitAsync(TimeSpan.FromMinutes(2), token));

            Assert.True(error is null or DataDamagedException, $"Seed {seed}: {error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, trials - 1);
    }

    private static async Task UseAsync(Scratch scratch)
    {
        using (var survey = Survey.Take(scratch.Root, Wreck.Options.Sizes, CancellationToken.None))
            survey.VisitAll((_, _, _, _) => { });
        await using var store = scratch.Open(Wreck.Options);
        store.VisitAll((space, key, _) => store.Read(space, key));
        await Model.CommitAsync(store, [new Put(7, "new", 10)]);
        Assert.NotNull(store.Read(7, "new"u8));
    }

    private static void Forge(string name, Span<byte> file, Random random)
    {
        if (name == "checkpoint")
        {
            Mutate(file[..^4], random);
            Crc32C.Seal(file);
        }
        else if (name == "commit")
        {
            var slot = file[(8192 * random.Next(2))..];
            var copy = slot[..512];
            Mutate(copy[..96], random);
            Crc32C.Seal(copy);
            copy.CopyTo(slot[4096..]);
        }
        else if (name.StartsWith("log", StringComparison.Ordinal))
        {
            var entries = Starts(file, step: 4, (rest, _) => EntryAt(rest).Length > 0);
            var entry = EntryAt(file[entries[^random.Next(1, 60)]..]);
            Mutate(entry[..Math.Min(entry.Length - 4, 40)], random);
            Crc32C.Seal(entry);
        }
        else
        {
            ForgeRecord(file, long.Parse(name[^8..], null) << Wreck.Options.Sizes.RecordSegmentBits, random);
        }
    }

    private static void ForgeRecord(Span<byte> file, long first, Random random)
    {
        var starts = Starts(file, step: 8, (rest, offset) => IsWhole(rest) && new RecordImage(first + offset, rest).IsIntact);
        var start = starts[random.Next(starts.Count)];
        var bytes = file[start..];
        Mutate(bytes[..RecordImage.Measure(bytes)], random);
        if (!IsWhole(bytes))
            return;
        var record = new RecordImage(first + start, bytes);
        var stored = bytes.Slice(((12 + record.FullKey.Length + 7) & ~7) + 4, RecordImage.ValuePrefixBytes + record.Value.Length);
        RecordImage.Fill(stored, record.Address, record.PreviousAddress, record.FullKey, record.IsDeletion, record.Value);
    }

    private static bool IsWhole(Span<byte> rest) => RecordImage.Measure(rest) is > 0 and var size && size <= rest.Length;

    private static Span<byte> EntryAt(Span<byte> rest) =>
        BinaryPrimitives.ReadInt32LittleEndian(rest) is > 16 and var length && length <= rest.Length - 4 &&
        Crc32C.IsSealed(rest.Slice(4, length)) ? rest.Slice(4, length) : [];

    private static List<int> Starts(Span<byte> file, int step, Func<Span<byte>, int, bool> isStart)
    {
        List<int> starts = [];
        for (var offset = 0; offset + step <= file.Length; offset += step)
        {
            if (isStart(file[offset..], offset))
                starts.Add(offset);
        }

        return starts;
    }

    private static void Mutate(Span<byte> bytes, Random random)
    {
        for (var count = random.Next(1, 3); count > 0; count--)
        {
            var rest = bytes[random.Next(bytes.Length)..];
            switch (random.Next(4))
            {
                case 0:
                    rest[0] ^= (byte)(1 << random.Next(8));
                    break;
                case 1:
                    rest[0] += (byte)random.Next(-8, 9);
                    break;
                case 2:
                    rest[..Math.Min(rest.Length, 4)].Fill(random.Next(2) == 0 ? byte.MaxValue : byte.MinValue);
                    break;
                default:
                    rest[0] = (byte)random.Next(256);
                    break;
            }
        }
    }
}
