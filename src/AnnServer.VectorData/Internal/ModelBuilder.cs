using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace AnnServer.VectorData.Internal;

/// <summary>Reads a record's schema, and refuses one that a point cannot hold.</summary>
internal sealed class ModelBuilder()
    : CollectionModelBuilder(new() { RequiresAtLeastOneVector = true, SupportsMultipleVectors = true })
{
    private static readonly Type[] KeyTypes = [typeof(string), typeof(Guid), typeof(int), typeof(long), typeof(ulong)];

    protected override IReadOnlyList<EmbeddingGenerationDispatcher> EmbeddingGenerationDispatchers { get; } =
        [EmbeddingGenerationDispatcher.Create<Embedding<float>>(), EmbeddingGenerationDispatcher.Create<BinaryEmbedding>()];

    protected override void ValidateKeyProperty(KeyPropertyModel keyProperty)
    {
        base.ValidateKeyProperty(keyProperty);
        if (KeyTypes.Contains(keyProperty.Type)) return;
        throw new NotSupportedException(
            $"Property '{keyProperty.ModelName}' is a {keyProperty.Type.Name}; a key must be string, Guid, int, long or ulong.");
    }

    protected override bool IsDataPropertyTypeValid(Type type, [NotNullWhen(false)] out string? supportedTypes)
    {
        supportedTypes = ValueCodec.Supported;
        return ValueCodec.IsSupported(type);
    }

    protected override bool IsVectorPropertyTypeValid(Type type, [NotNullWhen(false)] out string? supportedTypes)
    {
        supportedTypes = VectorCodec.Supported;
        return VectorCodec.IsSupported(type);
    }
}
