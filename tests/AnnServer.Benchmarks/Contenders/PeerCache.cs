using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;

namespace AnnServer.Benchmarks.Contenders;

internal sealed record CachedIndex(string Path, Cost Build);

/// <summary>Keeps what is slow to make: the peers' indexes, each beside the cost of its build.</summary>
internal sealed class PeerCache(DirectoryInfo folder)
{
    public string PathOf(string name) => Path.Combine(Directory.CreateDirectory(folder.FullName).FullName, name);

    /// <summary>Finds the index that <paramref name="peer"/> makes of these points, building it if need be.</summary>
    public CachedIndex Index(PointSet points, Peer peer)
    {
        var stem = Stem(points, peer.Key);
        if (!File.Exists(stem + ".index")) File.Delete(stem + ".json");
        return new CachedIndex(stem + ".index", Remember(points, peer.Key, () =>
        {
            using var graph = peer.Create();
            Progress.Note($"Building {graph.Name} on {points.Count:N0} points");
            var cost = graph.Build(points.Vectors);
            graph.Save(stem + ".partial");
            File.Move(stem + ".partial", stem + ".index", overwrite: true);
            Progress.Note($"Built {graph.Name} in {cost.CpuSeconds:F1} s of CPU");
            return cost;
        }));
    }

    public T Remember<T>(PointSet points, string subject, Func<T> make)
    {
        var stem = Stem(points, subject);
        if (!File.Exists(stem + ".json"))
        {
            using var claim = Claim(stem);
            if (!File.Exists(stem + ".json")) Json.Write(stem + ".json", make());
        }
        return Json.Read<T>(stem + ".json");
    }

    private string Stem(PointSet points, string subject) =>
        PathOf($"{points.Name}-{points.Fingerprint}.{subject}-M{Graph.Connectivity}-efc{Graph.ConstructionEffort}");

    private static FileStream Claim(string stem)
    {
        var path = stem + ".lock";
        try
        {
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
        }
        catch (IOException error) when (File.Exists(path))
        {
            const string Advice = "Wait for it, or leave that peer out with --contenders.";
            throw new BenchmarkException($"Another process is building {BenchmarkException.Quote(stem)}. {Advice}", error);
        }
    }
}
