using System.CommandLine;
using AnnServer.Benchmarks.Contenders;
using AnnServer.Benchmarks.Data;

namespace AnnServer.Benchmarks.Commands;

internal static class PrepareCommand
{
    public static Command Create()
    {
        var command = new Command("prepare", "Build and cache the peers' indexes, as the first engine run on a set would.")
        {
            SetOptions.File, Options.Contenders, Options.Cache,
        };
        command.SetAction(parsed =>
        {
            var tuning = Hdf5Set.Read(parsed.GetRequiredValue(SetOptions.File)).TuningHalf;
            var cache = new PeerCache(parsed.GetRequiredValue(Options.Cache));
            foreach (var peer in Peer.Among(Options.Chosen(parsed, Options.Contenders), tuning, cache))
                Console.WriteLine(cache.Index(tuning.Points, peer).Path);
        });
        return command;
    }
}
