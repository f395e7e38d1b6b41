using System.Collections.Concurrent;
using System.Text.Json;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Rest;

/// <summary>How REST spells the values of Qdrant's enums.</summary>
internal static class EnumNames
{
    private static readonly ConcurrentDictionary<Type, Dictionary<string, Enum>> Values = [];

    public static string Of(Enum value) => value switch
    {
        Q.Distance => value.ToString(),
        Q.BinaryQuantizationQueryEncoding.Types.Setting => value.ToString().ToLowerInvariant(),
        Q.TurboQuantBitSize.Bits15 => "bits1_5",
        _ => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString()),
    };

    public static IReadOnlyDictionary<string, Enum> ValuesOf(Type type) => Values.GetOrAdd(
        type,
        static type => Enum.GetValues(type).Cast<Enum>().Where(IsSpelled).ToDictionary(Of, StringComparer.OrdinalIgnoreCase));

    /// <summary>False for a value that stands for none.</summary>
    public static bool IsSpelled(Enum value) =>
        value is not Q.Datatype.Default && Enum.IsDefined(value.GetType(), value)
        && !value.ToString().Contains("Unknown", StringComparison.Ordinal);
}
