namespace AnnServer.Engine.Model;

/// <summary>A change to the points of one collection. It is applied whole or not at all, in the order of the log.</summary>
internal abstract record Mutation
{
    private Mutation()
    {
    }

    /// <summary>The filter that the caller's key is bound to. It counts only on the outermost mutation.</summary>
    public Filter? Visible { get; init; }

    /// <summary>
    /// The limit of the node that took the write, so that all replicas refuse the same patches. Null for this server's own.
    /// It counts only on the outermost mutation.
    /// </summary>
    public int? MaxMetadataBytes { get; init; }

    /// <summary>Whether no key in its filters is a path, as in a record that the first release may apply too.</summary>
    public bool HasLiteralKeys { get; init; }

    /// <summary>Its steps in order, none of which is a sequence.</summary>
    public IReadOnlyList<Mutation> Steps => this is Sequence sequence ? sequence.Changes : [this];

    /// <summary>A full server still takes such a write.</summary>
    public bool OnlyDeletes => Steps.All(step => step is Delete);

    /// <summary>
    /// Of two points with one id, the later wins. With conditions, a point is written if any of them holds for its id.
    /// </summary>
    public sealed record Upsert(IReadOnlyList<Point> Points) : Mutation
    {
        public bool IfAbsent { get; init; }

        public bool IfPresent { get; init; }

        public Filter? IfMatches { get; init; }

        /// <summary>Otherwise, in a collection without named vectors, a point without data is taken for a mistake.</summary>
        public bool MayLackData { get; init; }

        public bool HasCondition => IfAbsent || IfPresent || IfMatches is not null;
    }

    /// <summary>A change with no kind set, which the engine refuses with the place where it stood.</summary>
    public sealed record Empty : Mutation;

    public sealed record Delete(Selector Points) : Mutation;

    /// <summary>Changes parts of stored points, and never creates one. It removes first, and then sets.</summary>
    public sealed record Patch(Selector Points) : Mutation
    {
        public IReadOnlyList<Field> SetMetadata { get; init; } = [];

        public IReadOnlyList<string> RemoveKeys { get; init; } = [];

        public bool ClearMetadata { get; init; }

        /// <summary>The keys that lead to the object which the three above change. Empty for the metadata itself.</summary>
        public IReadOnlyList<string> Within { get; init; } = [];

        /// <summary>
        /// The places in <see cref="Within"/> that enter a list, and not an object. Each holds an index, or is empty for every
        /// element. Such a step creates nothing.
        /// </summary>
        public IReadOnlyList<int> ListSteps { get; init; } = [];

        public IReadOnlyList<NamedData> SetVectors { get; init; } = [];

        public IReadOnlyList<string> RemoveVectors { get; init; } = [];

        /// <summary>Empty for never, and null to leave it as it is.</summary>
        public string? ExpiresAt { get; init; }
    }

    /// <summary>Each change sees what the earlier ones did.</summary>
    public sealed record Sequence(IReadOnlyList<Mutation> Changes) : Mutation;
}

/// <summary>Stored points, by ids or by a filter. With both, those of the ids that pass the filter.</summary>
internal sealed record Selector(IReadOnlyList<string>? Ids = null, Filter? Filter = null);

/// <param name="Collection">Empty to remove the alias.</param>
internal readonly record struct AliasChange(string Alias, string Collection);
