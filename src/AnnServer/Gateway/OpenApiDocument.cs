using System.Text.Json;
using System.Text.Json.Nodes;
using AnnServer.Operations;
using AnnServer.Rpc;
using Google.Protobuf.Reflection;

namespace AnnServer.Gateway;

/// <summary>
/// Describes the JSON form of the contract in OpenAPI 3.1. It is made from the descriptors, so it cannot drift.
/// </summary>
internal sealed class OpenApiDocument
{
    public const string Path = "/openapi.json";

    private readonly ProtoComments _comments = new();
    private readonly JsonObject _schemas = new()
    {
        ["Error"] = JsonNode.Parse("""
            { "type": "object", "properties": {
                "code": { "type": "string", "description": "The gRPC status, such as NOT_FOUND." },
                "message": { "type": "string", "description": "For people. Its wording may change." },
                "reason": { "type": "string", "description": "For programs, such as COLLECTION_NOT_FOUND." },
                "field": { "type": "string", "description": "The field at fault, such as points[3].data, if one is." } } }
            """),
    };

    public static void MapTo(IEndpointRouteBuilder routes)
    {
        var text = new Lazy<string>(() => new OpenApiDocument().Build().ToJsonString(new() { WriteIndented = true }));
        routes.MapGet(Path, http =>
        {
            http.Response.ContentType = JsonCall.OneMessage;
            return http.Response.WriteAsync(text.Value);
        }).WithMetadata(EndpointDescriptor.AnyKey);
    }

    private static JsonObject Reference(string name) => new() { ["$ref"] = $"#/components/schemas/{name}" };

    private static JsonObject Scalar(string type, string? format = null) =>
        format is null ? new() { ["type"] = type } : new() { ["type"] = type, ["format"] = format };

    private static JsonObject Content(JsonObject schema, bool isStream) =>
        new() { [isStream ? JsonCall.ManyMessages : JsonCall.OneMessage] = new JsonObject { ["schema"] = schema } };

    private static JsonObject Members<T>(IEnumerable<T> items, Func<T, string> name, Func<T, JsonNode> value) =>
        new(items.Select(item => KeyValuePair.Create(name(item), (JsonNode?)value(item))));

    private static JsonObject Described(string? description, JsonObject node)
    {
        if (description is { Length: > 0 }) node["description"] = description;
        return node;
    }

    private JsonObject Build() => new()
    {
        ["openapi"] = "3.1.0",
        ["info"] = new JsonObject
        {
            ["title"] = "AnnServer",
            ["version"] = typeof(OpenApiDocument).Assembly.GetName().Version!.ToString(3),
            ["description"] = "The gRPC API in the JSON mapping of Protocol Buffers. A stream has one message to a line.",
        },
        ["security"] = JsonNode.Parse("""[{ "apiKey": [] }, {}]"""),
        ["paths"] = Members(
            NativeApi.Services.SelectMany(service => service.Methods),
            method => $"/{method.Service.FullName}/{method.Name}",
            method => new JsonObject { ["post"] = Operation(method) }),
        ["components"] = new JsonObject
        {
            ["securitySchemes"] = JsonNode.Parse("""{ "apiKey": { "type": "http", "scheme": "bearer" } }"""),
            ["schemas"] = _schemas,
        },
    };

    private JsonObject Operation(MethodDescriptor method) => Described(_comments.Of(method), new()
    {
        ["operationId"] = method.Name,
        ["tags"] = new JsonArray(method.Service.Name),
        ["requestBody"] = new JsonObject { ["content"] = Content(Schema(method.InputType), method.IsClientStreaming) },
        ["responses"] = new JsonObject
        {
            ["200"] = Described(
                method.IsServerStreaming ? """A stream. If it fails midway, its last line is {"error": Error}.""" : "Success.",
                new() { ["content"] = Content(Schema(method.OutputType), method.IsServerStreaming) }),
            ["default"] = Described("A failure.", new() { ["content"] = Content(Reference("Error"), isStream: false) }),
        },
    });

    private JsonObject Schema(MessageDescriptor message)
    {
        // It is listed before its fields are, since some messages hold themselves.
        var schema = Scalar("object");
        if (!_schemas.TryAdd(message.Name, schema)) return Reference(message.Name);
        var choices = message.Oneofs.Where(choice => !choice.IsSynthetic)
            .Select(choice => $"At most one of {string.Join(", ", choice.Fields.Select(field => field.JsonName))} is set.");
        Described(string.Join(' ', choices.Prepend(_comments.Of(message))).Trim(), schema)["properties"] = Members(
            message.Fields.InDeclarationOrder(), field => field.JsonName, field => Described(_comments.Of(field), Schema(field)));
        return Reference(message.Name);
    }

    private JsonObject Schema(FieldDescriptor field) =>
        field.IsMap ? new() { ["type"] = "object", ["additionalProperties"] = Schema(field.MessageType.Fields[2]) }
        : field.IsRepeated ? new() { ["type"] = "array", ["items"] = ElementSchema(field) }
        : ElementSchema(field);

    private JsonObject ElementSchema(FieldDescriptor field) => field.FieldType switch
    {
        FieldType.Message => Schema(field.MessageType),
        FieldType.Enum => Schema(field.EnumType),
        FieldType.String => Scalar("string"),
        FieldType.Bytes => Scalar("string", "byte"),
        FieldType.Bool => Scalar("boolean"),
        FieldType.Float => Scalar("number", "float"),
        FieldType.Double => Scalar("number", "double"),
        FieldType.UInt32 => Scalar("integer", "uint32"),
        // As text, which JavaScript keeps exact. A request may also give a number.
        FieldType.Int64 => Scalar("string", "int64"),
        FieldType.UInt64 => Scalar("string", "uint64"),
        _ => throw new NotSupportedException($"{field.FullName} has a type with no schema."),
    };

    private JsonObject Schema(EnumDescriptor type)
    {
        var names = JsonSerializer.SerializeToNode(type.Values.Select(value => value.Name));
        var meanings = type.Values.Select(value => _comments.Of(value) is { } meaning ? $"\n{value.Name}: {meaning}" : "");
        var description = $"{_comments.Of(type)}{string.Concat(meanings)}".Trim();
        _schemas.TryAdd(type.Name, Described(description, new() { ["type"] = "string", ["enum"] = names }));
        return Reference(type.Name);
    }
}
