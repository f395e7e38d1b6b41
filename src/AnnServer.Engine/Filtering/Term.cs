using System.Buffers.Binary;
using System.Text;
using AnnServer.Engine.Metadata;
using AnnServer.Engine.Model;
using AnnServer.Engine.Rows;

namespace AnnServer.Engine.Filtering;

/// <summary>Values of different classes never match, and a range stays within one.</summary>
internal enum TermClass
{
    EmptyList,
    Null,
    Object,
    Flag,
    Numeric,

    /// <summary>A text that stands for an instant has a term of this class, as well as its own.</summary>
    Instant,
    Text,
}

/// <summary>
/// A key's number and one scalar value, ordered by key, class and value. Every condition is then a set of ranges of terms.
/// Long text is not copied: the term points into the row's own bytes.
/// </summary>
internal readonly struct Term : IComparable<Term>, IEquatable<Term>
{
    private const int ClassCount = (int)TermClass.Text + 1;
    private const double TwoTo63 = -(double)long.MinValue;
    private const double TwoTo64 = 2 * TwoTo63;

    private readonly long _keyAndClass;

    // Text: its first 8 bytes, then its length. Numeric: the greatest double not above it, then the integer that is left over.
    // Instant: its seconds, then its nanoseconds.
    private readonly ulong _major;
    private readonly int _minor;

    // Only for text that does not fit in _major.
    private readonly byte[]? _text;
    private readonly int _textOffset;

    private Term(int key, TermClass termClass, ulong major = 0, int minor = 0, byte[]? text = null, int textOffset = 0)
    {
        _keyAndClass = (long)key * ClassCount + (int)termClass;
        _major = major;
        _minor = minor;
        _text = text;
        _textOffset = textOffset;
    }

    public int Key => (int)(_keyAndClass / ClassCount);

    public TermClass Class => (TermClass)(_keyAndClass % ClassCount);

    private ReadOnlySpan<byte> LongText => _text is null ? [] : _text.AsSpan(_textOffset, _minor);

    /// <summary>No term of the class is smaller. One past the last class is the start of the next key.</summary>
    public static Term First(int key, TermClass termClass) => new(key, termClass);

    public static Term Of(int key, bool flag) => new(key, TermClass.Flag, flag ? 1ul : 0);

    public static Term Of(int key, double number) => new(key, TermClass.Numeric, Ordered(number));

    public static Term Of(int key, long integer)
    {
        double floor = integer;
        if (floor >= TwoTo63 || (long)floor > integer) floor = Math.BitDecrement(floor);
        return new Term(key, TermClass.Numeric, Ordered(floor), (int)(integer - (long)floor));
    }

    public static Term OfUnsigned(int key, ulong integer)
    {
        double floor = integer;
        if (floor >= TwoTo64 || (ulong)floor > integer) floor = Math.BitDecrement(floor);
        return new Term(key, TermClass.Numeric, Ordered(floor), (int)(integer - (ulong)floor));
    }

    public static Term Of(int key, Instant instant) =>
        new(key, TermClass.Instant, (ulong)(instant.Seconds ^ long.MinValue), instant.Nanoseconds);

    /// <summary>A list must be empty.</summary>
    public static Term Of(int key, EncodedValue value) => value.Tag switch
    {
        MetadataTag.Text => Of(key, value.Content),
        MetadataTag.Integer => Of(key, value.Integer),
        MetadataTag.Unsigned => OfUnsigned(key, value.Unsigned),
        MetadataTag.Number => Of(key, value.Number),
        MetadataTag.List => First(key, TermClass.EmptyList),
        MetadataTag.Null => First(key, TermClass.Null),
        MetadataTag.Object => First(key, TermClass.Object),
        _ => Of(key, value.Tag == MetadataTag.True),
    };

    /// <summary>Null unless the value is a text that stands for an instant.</summary>
    public static Term? OfInstant(int key, EncodedValue value) =>
        value.Tag == MetadataTag.Text && Instant.Parse(value.Content) is { } instant ? Of(key, instant) : null;

    public static Term Of(int key, ArraySegment<byte> text)
    {
        Span<byte> head = stackalloc byte[sizeof(ulong)];
        head.Clear();
        text.AsSpan(0, Math.Min(text.Count, head.Length)).CopyTo(head);
        var major = BinaryPrimitives.ReadUInt64BigEndian(head);
        return new Term(key, TermClass.Text, major, text.Count, text.Count > head.Length ? text.Array : null, text.Offset);
    }

    public static Term Of(int key, Value scalar) => scalar.Kind switch
    {
        ValueKind.Text => Of(key, Encoding.UTF8.GetBytes(scalar.Text)),
        ValueKind.Integer => Of(key, scalar.Integer),
        ValueKind.Unsigned => OfUnsigned(key, scalar.Unsigned),
        ValueKind.Number => Of(key, scalar.Number),
        _ => Of(key, scalar.Flag),
    };

    /// <summary>Greater than the value's term, and not greater than any other term that is.</summary>
    public static Term After(int key, Value scalar) =>
        scalar.Kind == ValueKind.Text ? Of(key, Encoding.UTF8.GetBytes(scalar.Text + '\0')) : Of(key, scalar).Next();

    /// <summary>Like <see cref="After"/>, for a term that is not a text.</summary>
    public Term Next() => new(Key, Class, _major, _minor + 1);

    /// <summary>Moves a term that was made for key 0 to another key.</summary>
    public Term Under(int key) => new(key + Key, Class, _major, _minor, _text, _textOffset);

    public bool Equals(Term other) => CompareTo(other) == 0;

    public override bool Equals(object? other) => other is Term term && Equals(term);

    public override int GetHashCode()
    {
        // The halves go in apart, since a long's own hash lets callers choose values that collide.
        var text = _text is null ? 0 : SecretHash.Of(LongText);
        return HashCode.Combine(_keyAndClass, (int)_major, (int)(_major >> 32), _minor, text);
    }

    public int CompareTo(Term other)
    {
        if (_keyAndClass != other._keyAndClass) return _keyAndClass < other._keyAndClass ? -1 : 1;
        if (_major != other._major) return _major < other._major ? -1 : 1;
        // With equal heads, a text that fits in its head is a prefix of any longer one.
        if (_text is null || other._text is null) return _minor - other._minor;
        return LongText.SequenceCompareTo(other.LongText);
    }

    /// <summary>Bits that sort as the doubles do, with both zeros alike.</summary>
    private static ulong Ordered(double number)
    {
        var bits = BitConverter.DoubleToUInt64Bits(number == 0 ? 0 : number);
        return number < 0 ? ~bits : bits | 1ul << 63;
    }
}
