using AnnServer.Engine;

namespace AnnServer.Wire;

internal static class LimitsConversion
{
    public static V1.Limits ToWire(this Limits limits) => new()
    {
        MaxDimension = (ulong)limits.MaxDimension,
        MaxK = (ulong)limits.MaxK,
        MaxRequestBytes = (ulong)limits.MaxRequestBytes,
        MaxPointsPerRequest = (ulong)limits.MaxPointsPerRequest,
        MaxQueriesPerRequest = (ulong)limits.MaxQueriesPerRequest,
        MaxHitsPerRequest = (ulong)limits.MaxHitsPerRequest,
        MaxReplyBytes = (ulong)limits.MaxReplyBytes,
        MaxIdBytes = (ulong)limits.MaxIdBytes,
        MaxCollectionNameLength = (ulong)limits.MaxCollectionNameLength,
        MaxMetadataBytes = (ulong)limits.MaxMetadataBytes,
        MaxDataBytes = (ulong)limits.MaxDataBytes,
        MaxFeatures = (ulong)limits.MaxFeatures,
        MaxFeatureMapBytes = (ulong)limits.MaxFeatureMapBytes,
        MaxFeatureWork = (ulong)limits.MaxFeatureWork,
        MaxMatrixSide = (ulong)limits.MaxMatrixSide,
        MaxFilterDepth = (ulong)limits.MaxFilterDepth,
        MaxFilterValues = (ulong)limits.MaxFilterValues,
        MaxTableEntries = (ulong)limits.MaxTableEntries,
    };
}
