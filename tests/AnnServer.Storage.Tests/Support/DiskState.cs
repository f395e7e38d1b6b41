using System.Collections.Immutable;

namespace AnnServer.Storage.Tests.Support;

/// <summary>
/// A directory as a kernel holds it: what has been synced, and the changes since, which may land in any order or in part.
/// </summary>
internal sealed record DiskState(
    ImmutableDictionary<string, int> Names, ImmutableDictionary<string, int> SyncedNames,
    ImmutableList<DiskState.Link> Links, ImmutableList<DiskState.Inode> Inodes)
{
    private const int SectorBytes = 512;

    public static readonly DiskState Empty =
        new(ImmutableDictionary<string, int>.Empty, ImmutableDictionary<string, int>.Empty, [], []);

    public static DiskState Of(IReadOnlyDictionary<string, byte[]> files) => files
        .Aggregate(Empty, (state, file) => state.Write(file.Key, 0, file.Value).Sync(file.Key)).SyncNames();

    public DiskState Write(string name, long offset, byte[] bytes) => Change(name, new Edit((int)offset, bytes));

    public DiskState SetLength(string name, long length) => Change(name, new Edit((int)length, null));

    public DiskState Sync(string name) =>
        this with { Inodes = Inodes.SetItem(Names[name], new Inode(Inodes[Names[name]].Contents(keeps: () => true), [])) };

    public DiskState SyncNames() => this with { SyncedNames = Names, Links = [] };

    public DiskState Rename(string from, string to) => With(new Link(from, to, Names[from]));

    public DiskState Delete(string name) => With(new Link(name, null, 0));

    /// <summary>What a killed process leaves.</summary>
    public Dictionary<string, byte[]> AfterKill() => Image(keeps: () => true, keepsLink: _ => true);

    /// <summary>Only what was synced, but for deletions, which reach the disk at once.</summary>
    public Dictionary<string, byte[]> AfterPowerLoss() => Image(keeps: () => false, keepsLink: link => link.To is null);

    /// <summary>Each sector of each unsynced write, and each unsynced name, is kept or lost by the toss of a coin.</summary>
    public Dictionary<string, byte[]> AfterTearing(Random random)
    {
        var odds = random.NextDouble();
        return Image(keeps: () => random.NextDouble() < odds, keepsLink: _ => random.Next(2) == 0, random);
    }

    private Dictionary<string, byte[]> Image(Func<bool> keeps, Func<Link, bool> keepsLink, Random? junk = null) =>
        Links.Where(keepsLink).Aggregate(SyncedNames, (names, link) => link.ApplyTo(names))
            .OrderBy(name => name.Key, StringComparer.Ordinal)
            .ToDictionary(name => name.Key, name => Inodes[name.Value].Contents(keeps, junk));

    private DiskState With(Link link) => this with { Names = link.ApplyTo(Names), Links = Links.Add(link) };

    private DiskState Change(string name, Edit edit)
    {
        if (!Names.TryGetValue(name, out var number))
            return (this with { Inodes = Inodes.Add(new([], [])) }).With(new(null, name, Inodes.Count)).Change(name, edit);
        return this with { Inodes = Inodes.SetItem(number, Inodes[number] with { Edits = Inodes[number].Edits.Add(edit) }) };
    }

    /// <summary>A creation, a deletion, or a rename, which is both at once.</summary>
    internal sealed record Link(string? From, string? To, int Inode)
    {
        public ImmutableDictionary<string, int> ApplyTo(ImmutableDictionary<string, int> names)
        {
            names = From is null ? names : names.Remove(From);
            return To is null ? names : names.SetItem(To, Inode);
        }
    }

    /// <summary>A write, or without bytes a new length.</summary>
    internal sealed record Edit(int Offset, byte[]? Bytes);

    internal sealed record Inode(byte[] Synced, ImmutableList<Edit> Edits)
    {
        /// <param name="junk">Fills what a file grows by before its data arrive.</param>
        public byte[] Contents(Func<bool> keeps, Random? junk = null)
        {
            var capacity = Edits.Select(edit => edit.Offset + (edit.Bytes?.Length ?? 0)).Append(Synced.Length).Max();
            using var file = new MemoryStream(capacity);
            file.Write(Synced);
            foreach (var (offset, bytes) in Edits)
            {
                if (bytes is null && keeps())
                    file.SetLength(offset);
                for (int start = 0, end; start < bytes?.Length; start = end)
                {
                    end = Math.Min(bytes.Length, start + SectorBytes - ((offset + start) % SectorBytes));
                    file.Position = offset + start;
                    if (keeps())
                        file.Write(bytes.AsSpan(start..end));
                    else if (junk is not null && file.Position >= file.Length && junk.Next(2) == 0)
                        file.Write(junk.GetItems<byte>([0x00, 0x01, 0x55, 0xFF], end - start));
                }
            }

            return file.ToArray();
        }
    }
}
