using System.Text.Json.Nodes;

namespace AnnServer.Commands;

/// <summary>Turns a source collection's settings into the request that creates its copy, less what AnnServer lacks.</summary>
internal sealed class CopySettings
{
    private readonly JsonObject _request;
    private readonly List<string> _omissions = [];
    private readonly List<string> _vectorNames = [];
    private readonly HashSet<string> _cosineNames = [];
    private bool _omitsVectors;

    public CopySettings(CollectionDescription.Settings source)
    {
        _request = source.Params.DeepClone().AsObject();
        Add("hnsw_config", source.HnswConfig);
        Add("optimizers_config", source.OptimizerConfig);
        Add("wal_config", source.WalConfig);
        Add("quantization_config", source.QuantizationConfig);
        Add("metadata", source.Metadata ?? []);
        ChooseVectors();

        if (source.StrictModeConfig?.Enabled == true) _omissions.Add("Strict mode is left out, so its limits no longer apply.");
        if ($"{_request["sharding_method"]}" == "custom")
        {
            _request.Remove("sharding_method");
            _omissions.Add("Shard keys are left out. The points of all the keys are copied together.");
        }
    }

    /// <summary>A sentence for each thing that the copy will lack.</summary>
    public IReadOnlyList<string> Omissions => _omissions;

    /// <summary>Whether the source has vectors, and none of them can be copied.</summary>
    public bool OmitsEveryVector => _omitsVectors && _vectorNames.Count == 0;

    /// <summary>What to ask the source for as <c>with_vector</c>.</summary>
    public object WantedVectors => _omitsVectors ? _vectorNames : true;

    public IReadOnlySet<string> CosineNames => _cosineNames;

    public JsonObject CreationRequest(Bookmark bookmark)
    {
        bookmark.AddTo(_request["metadata"]!.AsObject());
        return _request;
    }

    private void Add(string name, JsonObject? settings)
    {
        if (settings is not null) _request[name] = settings.DeepClone();
    }

    private void ChooseVectors()
    {
        if (_request["sparse_vectors"] is JsonObject sparse) _vectorNames.AddRange(sparse.Select(vector => vector.Key));
        if (_request["vectors"] is not JsonObject dense) return;

        // A lone unnamed vector has its settings in place of the map of names.
        if (dense["size"] is JsonValue)
        {
            if (!Keeps("", dense)) _request.Remove("vectors");
            return;
        }

        foreach (var (name, settings) in dense.ToList())
        {
            if (settings is JsonObject vector && !Keeps(name, vector)) dense.Remove(name);
        }
    }

    private bool Keeps(string name, JsonObject vector)
    {
        var subject = name.Length == 0 ? "The unnamed vector" : $"The vector {UserText.Quote(name)}";
        if (vector["multivector_config"] is not null)
        {
            _omissions.Add($"{subject} is left out, because it is a multivector.");
            _omitsVectors = true;
            return false;
        }

        if ($"{vector["datatype"]}" is not ("" or "float32" or "float16" or "uint8") and var datatype)
        {
            vector.Remove("datatype");
            _omissions.Add($"{subject} loses its datatype, {datatype}. Its values are stored as float32.");
        }

        if ($"{vector["distance"]}" == "Cosine") _cosineNames.Add(name);
        _vectorNames.Add(name);
        return true;
    }
}
