using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using AnnServer.Client;
using AnnServer.VectorData.Internal;
using Grpc.Core;
using Microsoft.Extensions.VectorData;

namespace AnnServer.VectorData;

/// <summary>
/// An AnnServer as a <see cref="VectorStore"/>. It is safe from any thread. Its collections share its connection, and work until
/// it is disposed.
/// </summary>
public sealed class AnnServerVectorStore : VectorStore
{
    private const string UsesReflection = "Records are mapped by reflection. Use GetDynamicCollection instead.";

    private readonly AnnServerClient _client;
    private readonly AnnServerVectorStoreOptions _options;
    private readonly bool _ownsClient;

    /// <summary>Opens a connection of its own at the first call.</summary>
    /// <param name="address">The server's gRPC port, such as <c>http://127.0.0.1:7410</c>.</param>
    /// <param name="apiKey">The key, if the server needs one.</param>
    /// <param name="options">What all its collections share.</param>
    public AnnServerVectorStore(string address, string? apiKey = null, AnnServerVectorStoreOptions? options = null)
        : this(new AnnServerClient(address, new() { ApiKey = apiKey }), options) => _ownsClient = true;

    /// <summary>Uses a client that you configure and dispose.</summary>
    public AnnServerVectorStore(AnnServerClient client, AnnServerVectorStoreOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(client);
        _client = client;
        _options = options ?? new();
    }

    /// <inheritdoc/>
    [RequiresDynamicCode(UsesReflection), RequiresUnreferencedCode(UsesReflection)]
    public override VectorStoreCollection<TKey, TRecord> GetCollection<TKey, TRecord>(
        string name, VectorStoreCollectionDefinition? definition = null)
    {
        if (typeof(TRecord) == typeof(Dictionary<string, object?>))
            throw new ArgumentException("For records that are dictionaries, call GetDynamicCollection.");
        var model = new ModelBuilder().Build(typeof(TRecord), typeof(TKey), definition, _options.EmbeddingGenerator);
        return new RecordCollection<TKey, TRecord>(new(_client, name), model, _options.Accuracy);
    }

    /// <inheritdoc/>
    public override VectorStoreCollection<object, Dictionary<string, object?>> GetDynamicCollection(
        string name, VectorStoreCollectionDefinition definition)
    {
        ArgumentNullException.ThrowIfNull(definition);
        var model = new ModelBuilder().BuildDynamic(definition, _options.EmbeddingGenerator);
        return new RecordCollection<object, Dictionary<string, object?>>(new(_client, name), model, _options.Accuracy);
    }

    /// <inheritdoc/>
    public override async IAsyncEnumerable<string> ListCollectionNamesAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        V1.ListCollectionsResponse reply;
        try
        {
            reply = await new V1.CollectionService.CollectionServiceClient(_client.CallInvoker)
                .ListCollectionsAsync(new(), cancellationToken: cancellationToken).ConfigureAwait(false);
        }
        catch (RpcException error)
        {
            throw StoreErrors.From(error, "ListCollections", collection: null);
        }

        foreach (var collection in reply.Collections) yield return collection.Name;
    }

    /// <inheritdoc/>
    public override Task<bool> CollectionExistsAsync(string name, CancellationToken cancellationToken = default) =>
        new RemoteCollection(_client, name).ExistsAsync(cancellationToken);

    /// <inheritdoc/>
    public override Task EnsureCollectionDeletedAsync(string name, CancellationToken cancellationToken = default) =>
        new RemoteCollection(_client, name).DropAsync(cancellationToken);

    /// <inheritdoc/>
    public override object? GetService(Type serviceType, object? serviceKey = null) =>
        Services.Find(serviceType, serviceKey, this, _client,
            new VectorStoreMetadata { VectorStoreSystemName = Services.System });

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        if (disposing && _ownsClient) _client.Dispose();
        base.Dispose(disposing);
    }
}
