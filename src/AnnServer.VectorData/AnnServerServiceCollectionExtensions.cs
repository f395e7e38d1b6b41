using AnnServer.VectorData;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.VectorData;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Registers AnnServer with a dependency injection container.</summary>
public static class AnnServerServiceCollectionExtensions
{
    /// <summary>
    /// Adds one <see cref="AnnServerVectorStore"/>, also as <see cref="VectorStore"/>. Unless the options name an embedding
    /// generator, it takes the container's.
    /// </summary>
    public static IServiceCollection AddAnnServerVectorStore(
        this IServiceCollection services, string address, string? apiKey = null, AnnServerVectorStoreOptions? options = null) =>
        services
            .AddSingleton(provider => new AnnServerVectorStore(address, apiKey, new()
            {
                Accuracy = options?.Accuracy,
                EmbeddingGenerator = options?.EmbeddingGenerator ?? provider.GetService<IEmbeddingGenerator>()
                    ?? provider.GetService<IEmbeddingGenerator<string, Embedding<float>>>(),
            }))
            .AddSingleton<VectorStore>(provider => provider.GetRequiredService<AnnServerVectorStore>());

    /// <summary>
    /// Adds a collection of the store that <see cref="AddAnnServerVectorStore"/> added, also as
    /// <see cref="IVectorSearchable{TRecord}"/> and <see cref="IKeywordHybridSearchable{TRecord}"/>.
    /// </summary>
    public static IServiceCollection AddAnnServerCollection<TKey, TRecord>(
        this IServiceCollection services, string name, VectorStoreCollectionDefinition? definition = null)
        where TKey : notnull
        where TRecord : class =>
        services
            .AddSingleton(provider => provider.GetRequiredService<AnnServerVectorStore>()
                .GetCollection<TKey, TRecord>(name, definition))
            .AddSingleton<IVectorSearchable<TRecord>>(
                provider => provider.GetRequiredService<VectorStoreCollection<TKey, TRecord>>())
            .AddSingleton(provider =>
                (IKeywordHybridSearchable<TRecord>)provider.GetRequiredService<VectorStoreCollection<TKey, TRecord>>());
}
