namespace AnnServer.Files;

/// <summary>A named vector to fill from a file.</summary>
/// <param name="Name">As in the collection.</param>
/// <param name="Settings">Whatever is unset is worked out from the column.</param>
/// <param name="Column">Null for the column that has the vector's name, if there is one.</param>
internal sealed record NamedVector(string Name, VectorSettings Settings, string? Column = null);
