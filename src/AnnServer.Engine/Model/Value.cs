namespace AnnServer.Engine.Model;

internal enum ValueKind : byte
{
    /// <summary>The default, which the engine refuses with the place where it stood.</summary>
    None,
    Text,
    Integer,
    Number,
    Flag,
    List,
    Object,
    Null,
    Unsigned,
}

/// <summary>A value in metadata or in a filter. Read only the property that <see cref="Kind"/> names.</summary>
internal readonly struct Value
{
    private readonly long _bits;
    private readonly object? _reference;

    private Value(ValueKind kind, long bits, object? reference = null)
    {
        Kind = kind;
        _bits = bits;
        _reference = reference;
    }

    public ValueKind Kind { get; }

    public string Text => (string)_reference!;

    public long Integer => _bits;

    public double Number => BitConverter.Int64BitsToDouble(_bits);

    public bool Flag => _bits != 0;

    public IReadOnlyList<Value> List => (IReadOnlyList<Value>)_reference!;

    public IReadOnlyList<Field> Fields => (IReadOnlyList<Field>)_reference!;

    public ulong Unsigned => (ulong)_bits;

    public static Value Null => new(ValueKind.Null, 0);

    /// <summary>Whether it is a text, a number of any kind, or a flag.</summary>
    public bool IsScalar =>
        Kind is ValueKind.Text or ValueKind.Integer or ValueKind.Number or ValueKind.Unsigned or ValueKind.Flag;

    public static Value OfUnsigned(ulong integer) => new(ValueKind.Unsigned, (long)integer);

    public static Value OfObject(IReadOnlyList<Field> fields) => new(ValueKind.Object, 0, fields);

    public static Value Of(string text) => new(ValueKind.Text, 0, text);

    public static Value Of(long integer) => new(ValueKind.Integer, integer);

    public static Value Of(double number) => new(ValueKind.Number, BitConverter.DoubleToInt64Bits(number));

    public static Value Of(bool flag) => new(ValueKind.Flag, flag ? 1 : 0);

    public static Value Of(IReadOnlyList<Value> list) => new(ValueKind.List, 0, list);
}
