using System.Globalization;
using Google.Protobuf;

namespace AnnServer.Tests.Telemetry;

/// <summary>Reads a Protocol Buffers message by the field numbers of OpenTelemetry's schema.</summary>
internal sealed class OtlpMessage
{
    private readonly List<(int Number, object Value)> _fields = [];

    public OtlpMessage(byte[] bytes)
    {
        using var input = new CodedInputStream(bytes);
        while (input.ReadTag() is not 0 and var tag)
        {
            _fields.Add((WireFormat.GetTagFieldNumber(tag), WireFormat.GetTagWireType(tag) switch
            {
                WireFormat.WireType.LengthDelimited => input.ReadBytes(),
                WireFormat.WireType.Fixed64 => input.ReadSFixed64(),
                WireFormat.WireType.Fixed32 => (long)input.ReadFixed32(),
                _ => (object)input.ReadInt64(),
            }));
        }
    }

    /// <summary>The spans, metrics or log records of an export. They stand under a resource, and then a scope.</summary>
    public IEnumerable<OtlpMessage> Items => All(1).SelectMany(resource => resource.All(2)).SelectMany(scope => scope.All(2));

    /// <summary>The attributes of an export's resource.</summary>
    public Dictionary<string, string> Resource => All(1).Single().All(1).Single().Attributes(1);

    public IEnumerable<OtlpMessage> All(int number) => Values<ByteString>(number).Select(bytes => new OtlpMessage([.. bytes]));

    public string? Text(int number) => Values<ByteString>(number).SingleOrDefault()?.ToStringUtf8();

    public string Hex(int number) => Convert.ToHexStringLower([.. Values<ByteString>(number).SelectMany(bytes => bytes)]);

    public long Number(int number) => Values<long>(number).SingleOrDefault();

    /// <summary>Texts and integers. Any other value reads as 0.</summary>
    public Dictionary<string, string> Attributes(int number) => All(number).ToDictionary(
        pair => pair.Text(1)!,
        pair => pair.All(2).Select(value => value.Text(1) ?? value.Number(3).ToString(CultureInfo.InvariantCulture)).Single());

    private IEnumerable<T> Values<T>(int number) =>
        _fields.Where(field => field.Number == number).Select(field => (T)field.Value);
}

/// <param name="Start">In nanoseconds, as is the end.</param>
internal sealed record OtlpSpan(
    string TraceId, string Id, string ParentId, string Name, long Start, long End, Dictionary<string, string> Attributes)
{
    public static OtlpSpan Read(OtlpMessage span) =>
        new(span.Hex(1), span.Hex(2), span.Hex(4), span.Text(5)!, span.Number(7), span.Number(8), span.Attributes(9));
}
