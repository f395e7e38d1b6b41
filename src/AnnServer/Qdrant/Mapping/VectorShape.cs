using System.Numerics.Tensors;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Kernels;
using Google.Protobuf.Collections;
using Q = Qdrant.Client.Grpc;

namespace AnnServer.Qdrant.Mapping;

/// <summary>One vector of a collection: how its values and its scores pass between Qdrant's form and the engine's.</summary>
/// <param name="Size">Null for a sparse vector.</param>
internal sealed record VectorShape(string Name, Q.Distance Distance, int? Size)
{
    public bool UsesIdf { get; init; }

    /// <summary>Each value is cut to a whole number from 0 to 255.</summary>
    public bool HoldsBytes { get; init; }

    public bool IsSparse => Size is null;

    /// <summary>Its clients are shown a distance, lowest first, in place of a similarity.</summary>
    public bool ShowsDistance => Distance is Q.Distance.Euclid or Q.Distance.Manhattan;

    /// <summary>Older clients put the values, and any indices, in the message itself.</summary>
    public static Q.VectorInput ToInput(Q.Vector vector) => vector switch
    {
        { Dense: { } dense } => new() { Dense = dense },
        { Sparse: { } sparse } => new() { Sparse = sparse },
#pragma warning disable CS0612
        { MultiDense: not null } or { HasVectorsCount: true } => new() { MultiDense = new() },
        { VectorCase: Q.Vector.VectorOneofCase.None } => ToInput(vector.Data, vector.Indices),
#pragma warning restore CS0612
        _ => new() { Document = new() },
    };

    /// <param name="indices">Null for a dense vector.</param>
    public static Q.VectorInput ToInput(IEnumerable<float> values, Q.SparseIndices? indices) => indices is null
        ? new() { Dense = new() { Data = { values } } }
        : new() { Sparse = new() { Values = { values }, Indices = { indices.Data } } };

    /// <summary>Checks what must hold whatever the collection.</summary>
    public static Data Read(Q.VectorInput input) => input switch
    {
        { Dense: { } dense } => new Data.Dense(ToArray(dense.Data)),
        { Sparse: { } sparse } => ToSorted(sparse),
        { MultiDense: not null } => throw Refusals.Unbuilt("multivectors"),
        { VariantCase: Q.VectorInput.VariantOneofCase.None } => throw Refusals.Wrong("A vector is missing."),
        _ => throw Refusals.Unbuilt("inference: send a vector in place of a document, an image or an object"),
    };

    /// <summary>Returns it as this vector holds it.</summary>
    public Data Accept(Data data) => data switch
    {
        Data.Dense { Values.Length: var length } dense when !IsSparse => length == Size
            ? HoldsBytes ? ToBytes(dense) : dense
            : throw Refusals.Wrong($"{Subject} has the dimension {Size}, but {length} values were given."),
        Data.Sparse when IsSparse => data,
        _ => throw Refusals.Wrong($"{Subject} is {(IsSparse ? "sparse" : "dense")}, and the one given is not."),
    };

    /// <summary>Qdrant stores cosine vectors at length 1. The engine keeps what was written, so this scales it.</summary>
    public Data AsRead(Data stored)
    {
        if (Distance != Q.Distance.Cosine || HoldsBytes || stored is not Data.Dense dense) return stored;
        var length = Math.Sqrt(WideMath.SquaredNorm(dense.Values.Span));
        if (Math.Abs(length - 1) <= 1e-6) return stored;
        return new Data.Dense(Array.ConvertAll(dense.Values.ToArray(), value => (float)(value / length)));
    }

    public Q.VectorOutput ToOutput(Data stored)
    {
        if (AsRead(stored) is Data.Dense dense) return new() { Dense = new() { Data = { dense.Values.ToArray() } } };
        var (indices, values) = (Data.Sparse)stored;
        return new() { Sparse = new() { Indices = { indices.ToArray() }, Values = { values.ToArray() } } };
    }

    /// <summary>A higher score is always better. The distance is set only where clients are shown it.</summary>
    public ScoredHit Score(Hit hit) =>
        new(hit.Point, (Distance == Q.Distance.Cosine ? 1 : 0) - hit.Distance, ShowsDistance ? hit.Distance : null);

    private string Subject => Name is "" ? "The default vector" : $"The vector {UserText.Quote(Name)}";

    private static Data.Sparse ToSorted(Q.SparseVector sparse)
    {
        uint[] indices = [.. sparse.Indices];
        float[] values = [.. sparse.Values];
        if (indices.Length != values.Length)
            throw Refusals.Invalid("vector.values", $"there are {values.Length} values for {indices.Length} indices");
        Array.Sort(indices, values);
        return SparseIndices.FindRepeat(indices) is { } index
            ? throw Refusals.Invalid("vector.indices", $"{index} comes twice, and each must be unique")
            : new(indices, values);
    }

    private static float[] ToArray(RepeatedField<float> values)
    {
        var array = new float[values.Count];
        values.CopyTo(array, 0);
        return array;
    }

    private static Data.Dense ToBytes(Data.Dense dense)
    {
        var values = dense.Values.ToArray();
        TensorPrimitives.Clamp<float>(values, byte.MinValue, byte.MaxValue, values);
        TensorPrimitives.Truncate<float>(values, values);
        return new(values);
    }
}
