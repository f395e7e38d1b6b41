using System.Globalization;
using System.Text;
using AnnServer.Engine.Model;

namespace AnnServer.Engine.Metadata;

/// <summary>One step of a path: into an object, to one element of a list, or, with neither set, to each element.</summary>
/// <param name="Key">In UTF-8.</param>
internal readonly record struct PathStep(byte[]? Key, int? Index = null);

/// <summary>
/// What a key in a request refers to: the top-level key that is spelled so, and also the path that it reads as, if any. One
/// thread at a time uses it.
/// </summary>
internal sealed class KeyPath
{
    /// <summary>No metadata is so deep, so a longer text could only be a key.</summary>
    private const int MaxSteps = 256;

    private readonly List<EncodedValue> _found = [];

    private KeyPath(params PathStep[][] readings) => Readings = readings;

    public static KeyPath Itself => new([[]]);

    public static KeyPath Expiry => new([new PathStep([.. MetadataReader.ExpiryKey])]);

    public IReadOnlyList<PathStep[]> Readings { get; }

    /// <summary>The metadata index knows the keys on the way to a value, but not its places in lists.</summary>
    public bool HasOnlyKeys => Readings.All(steps => steps.All(step => step.Key is not null));

    /// <summary>The only keys of a point's metadata under which this can lie.</summary>
    public IReadOnlySet<string> TopLevelKeys => Readings.Select(steps => Encoding.UTF8.GetString(steps[0].Key!)).ToHashSet();

    public static KeyPath Literal(string key) => new([new PathStep(Encoding.UTF8.GetBytes(key))]);

    public static KeyPath Parse(string key)
    {
        var literal = Literal(key);
        return key.AsSpan().ContainsAny(
            '.', '[', '"') && ParseSteps(key) is { } steps ? new(literal.Readings[0], steps) : literal;
    }

    /// <summary>The path to one key of the objects at this one.</summary>
    public KeyPath Then(ReadOnlySpan<byte> key)
    {
        var last = new PathStep(key.ToArray());
        return new([.. Readings.Select(steps => steps.Append(last).ToArray())]);
    }

    /// <summary>The values here, with each list replaced by its elements unless it has none. Valid until the next call.</summary>
    public List<EncodedValue> ValuesIn(EncodedValue root)
    {
        _found.Clear();
        for (var i = 0; i < Readings.Count; i++) Collect(root, Readings[i]);
        return _found;
    }

    /// <summary>The texts, numbers and flags here, in a point that has been read.</summary>
    public IEnumerable<EncodedValue> ScalarsIn(IReadOnlyList<Field> metadata)
    {
        var bytes = new byte[MetadataWriter.SizeOf(metadata)];
        MetadataWriter.Write(metadata, expiresAt: null, bytes);
        return ValuesIn(EncodedValue.Root(bytes)).Where(value => value.IsScalar);
    }

    /// <summary>Null if the text is no path.</summary>
    private static PathStep[]? ParseSteps(ReadOnlySpan<char> rest)
    {
        List<PathStep> steps = [];
        while (true)
        {
            if (steps.Count == MaxSteps || TakeKey(ref rest) is not { } key) return null;
            steps.Add(new(Encoding.UTF8.GetBytes(key)));
            while (rest is ['[', ..])
            {
                if (steps.Count == MaxSteps || TakeBrackets(ref rest) is not { } step) return null;
                steps.Add(step);
            }

            // A key and the end of a path enter lists anyway.
            while (steps[^1] is (null, null)) steps.RemoveAt(steps.Count - 1);
            if (rest.IsEmpty) return [.. steps];
            if (rest[0] != '.') return null;
            rest = rest[1..];
        }
    }

    private static string? TakeKey(ref ReadOnlySpan<char> rest)
    {
        if (rest is ['"', ..])
        {
            var length = rest[1..].IndexOf('"');
            if (length < 0) return null;
            var quoted = rest.Slice(1, length).ToString();
            rest = rest[(length + 2)..];
            return quoted;
        }
        var end = rest.IndexOfAny('.', '[') is >= 0 and var found ? found : rest.Length;
        var key = rest[..end].ToString();
        rest = rest[end..];
        return key is "" ? null : key;
    }

    private static PathStep? TakeBrackets(ref ReadOnlySpan<char> rest)
    {
        var end = rest.IndexOf(']');
        if (end < 0) return null;
        var digits = rest[1..end];
        rest = rest[(end + 1)..];
        if (digits.IsEmpty) return new(Key: null);
        return int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var index) ? new(null, index) : null;
    }

    private void Collect(EncodedValue value, ReadOnlySpan<PathStep> steps)
    {
        if (value is { Tag: MetadataTag.List, Content.Count: > 0 }) CollectFromList(value, steps);
        else if (steps.IsEmpty) _found.Add(value);
        else if (steps[0].Key is { } key && value.Find(key) is { } inner) Collect(inner, steps[1..]);
    }

    private void CollectFromList(EncodedValue list, ReadOnlySpan<PathStep> steps)
    {
        var hasBrackets = steps is [{ Key: null }, ..];
        var wanted = hasBrackets ? steps[0].Index : null;
        var reader = new MetadataReader(list.Content);
        for (var index = 0; reader.HasMore; index++)
        {
            var element = reader.ReadValue();
            if (wanted is null || wanted == index) Collect(element, hasBrackets ? steps[1..] : steps);
        }
    }
}
