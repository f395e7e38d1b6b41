using AnnServer.Storage.Files;

namespace AnnServer.Storage.Tests.Support;

/// <summary>Saves the time of syncing, in tests that open hundreds of stores and never lose power.</summary>
internal sealed class UnsyncedDisk : Disk
{
    public override void Sync(OpenFile file)
    {
    }

    public override void SyncDirectory(string path)
    {
    }
}
