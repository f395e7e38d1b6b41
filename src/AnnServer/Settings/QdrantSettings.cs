namespace AnnServer.Settings;

/// <summary>The ports for Qdrant's clients, and how their searches run.</summary>
internal sealed record QdrantSettings
{
    private const int UsualHttpPort = 6333;
    private const int UsualGrpcPort = 6334;
    private const double DefaultRecall = 0.99;

    public static IReadOnlyList<Setting> All { get; } =
    [
        Of("qdrant", null, $"Also serve Qdrant's clients: REST on port {UsualHttpPort}, and gRPC on {UsualGrpcPort}.",
            (qdrant, text) => qdrant with { OpensUsualPorts = Parse.Switch(text) }),
        Of("qdrant-http-port", "PORT", "Serve Qdrant's REST on this port; 0 picks a free one.",
            (qdrant, text) => qdrant with { HttpPort = Parse.Port(text) }),
        Of("qdrant-grpc-port", "PORT", "Serve Qdrant's gRPC on this port; 0 picks a free one.",
            (qdrant, text) => qdrant with { GrpcPort = Parse.Port(text) }),
        Of("qdrant-recall", "SHARE", $"The expected recall of a search by a Qdrant client. [default: {DefaultRecall}]",
            (qdrant, text) => qdrant with
            {
                Recall = Parse.Share(text) is > 0 and var recall ? recall : throw Parse.Expected("above 0", text),
            }),
    ];

    public bool OpensUsualPorts { get; init; }

    /// <summary>Null if it stays closed.</summary>
    public int? HttpPort
    {
        get => field ?? (OpensUsualPorts ? UsualHttpPort : null);
        init;
    }

    /// <inheritdoc cref="HttpPort"/>
    public int? GrpcPort
    {
        get => field ?? (OpensUsualPorts ? UsualGrpcPort : null);
        init;
    }

    public double Recall { get; init; } = DefaultRecall;

    public bool IsEnabled => (HttpPort ?? GrpcPort) is not null;

    private static Setting Of(
        string name, string? placeholder, string description, Func<QdrantSettings, string, QdrantSettings> apply) =>
        new(name, placeholder, description, (settings, text) => settings with { Qdrant = apply(settings.Qdrant, text) });
}
