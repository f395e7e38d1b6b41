namespace AnnServer.Lsh.Search;

/// <summary>A row and its exact distance, in the metric's own units.</summary>
internal readonly record struct Neighbour(int Row, double Distance);
