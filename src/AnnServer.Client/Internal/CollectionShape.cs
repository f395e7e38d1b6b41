using AnnServer.V1;
using Grpc.Core;

namespace AnnServer.Client.Internal;

/// <summary>The settings that decide what a collection holds and how it measures, with their defaults filled in.</summary>
internal static class CollectionShape
{
    public static Collection Require(Collection found, CollectionSettings wanted) => Of(found.Settings).Equals(Of(wanted))
        ? found
        : throw new RpcException(new(
            StatusCode.AlreadyExists, $"The collection \"{found.Name}\" exists as {Of(found.Settings)}, not as {Of(wanted)}."));

    private static CollectionSettings Of(CollectionSettings settings)
    {
        var kind = settings switch
        {
            { DataKind: not DataKind.Unspecified } => settings.DataKind,
            { Tokenizer: not null } => DataKind.Text,
            { Metric: Metric.Hamming } => DataKind.Bits,
            { Metric: Metric.Jaccard } => DataKind.Tokens,
            _ => DataKind.Dense,
        };
        var tokenizer = settings.Tokenizer is { ShinglesCase: not Tokenizer.ShinglesOneofCase.None } given ? given
            : kind == DataKind.Text ? new() { Words = 1 }
            : null;
        return new() { Metric = settings.Metric, DataKind = kind, Dimension = settings.Dimension, Tokenizer = tokenizer };
    }
}
