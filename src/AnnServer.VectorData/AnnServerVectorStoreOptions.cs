using AnnServer.V1;
using Microsoft.Extensions.AI;

namespace AnnServer.VectorData;

/// <summary>What all the collections of an <see cref="AnnServerVectorStore"/> share.</summary>
public sealed class AnnServerVectorStoreOptions
{
    /// <summary>Makes vectors from other input, where neither the property nor the definition names a generator.</summary>
    public IEmbeddingGenerator? EmbeddingGenerator { get; init; }

    /// <summary>How hard a search works. Null means an expected recall of 0.95. A <c>Flat</c> index is always exact.</summary>
    public Accuracy? Accuracy { get; init; }
}
