using System.Text.Json;
using System.Text.Json.Serialization;

namespace AnnServer.Benchmarks;

internal static class Json
{
    private static readonly JsonSerializerOptions Options = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Converters = { new JsonStringEnumConverter() },
    };

    public static void Write<T>(string path, T value)
    {
        File.WriteAllText(path + ".partial", JsonSerializer.Serialize(value, Options) + "\n");
        File.Move(path + ".partial", path, overwrite: true);
    }

    public static T Read<T>(string path)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(File.ReadAllBytes(path), Options) ?? throw new JsonException("It holds null.");
        }
        catch (JsonException error)
        {
            throw new BenchmarkException(
                $"{BenchmarkException.Quote(path)} is not a saved {typeof(T).Name}: {error.Message}", error);
        }
    }
}
