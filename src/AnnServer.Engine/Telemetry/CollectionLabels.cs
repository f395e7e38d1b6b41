namespace AnnServer.Engine.Telemetry;

/// <summary>
/// Bounds the collections that metrics name. A cumulative series lasts as long as the process, so a dropped collection keeps its
/// place, for a later one of the same name. Safe from any thread.
/// </summary>
internal sealed class CollectionLabels
{
    public const int Capacity = 256;

    /// <summary>Stands for all the rest. No collection's name starts with an underscore.</summary>
    public const string Other = "_OTHER";

    private readonly HashSet<string> _names = new(StringComparer.Ordinal);

    /// <summary>The name must be that of a collection which exists.</summary>
    public string Assign(string name)
    {
        lock (_names)
        {
            if (_names.Count < Capacity) _names.Add(name);
            return _names.Contains(name) ? name : Other;
        }
    }
}
