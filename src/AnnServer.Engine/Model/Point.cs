namespace AnnServer.Engine.Model;

/// <summary>One entry of a point's metadata. A point's keys are distinct.</summary>
internal readonly record struct Field(string Key, Value Value);

/// <summary>
/// In a request, the engine borrows the memory until the call completes. In a reply, the caller owns it, and a part that was not
/// asked for is null or empty.
/// </summary>
internal readonly record struct Point(string Id, Data? Data, IReadOnlyList<Field> Metadata);

/// <summary>What a reply carries beside a point's id.</summary>
[Flags]
internal enum Parts
{
    None = 0,
    Data = 1,
    Metadata = 2,
    All = Data | Metadata,
}
