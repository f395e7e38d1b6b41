using System.Text.RegularExpressions;

namespace AnnServer.Tests.Features;

/// <summary>Requests from their JSON form, less the outer braces and the quotes around names, and with ' for ".</summary>
internal static class Requests
{
    public static MapKernelRequest Map(string fields) => MapKernelRequest.Parser.ParseJson(Json(fields));

    public static HashFeaturesRequest Hash(string fields) => HashFeaturesRequest.Parser.ParseJson(Json(fields));

    public static EncodeMatrixRequest Matrix(string fields) => EncodeMatrixRequest.Parser.ParseJson(Json(fields));

    private static string Json(string fields) => "{" + Regex.Replace(fields, @"(\w+):", "'$1':").Replace('\'', '"') + "}";
}
