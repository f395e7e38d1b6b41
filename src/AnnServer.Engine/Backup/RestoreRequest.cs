namespace AnnServer.Engine.Backup;

/// <param name="Choices">Empty for all the collections, under their own names.</param>
internal sealed record RestoreRequest(IAsyncEnumerable<ReadOnlyMemory<byte>> Backup, IReadOnlyList<RestoreChoice> Choices);
