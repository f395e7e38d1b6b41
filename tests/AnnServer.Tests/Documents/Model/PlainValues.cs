using System.Globalization;
using System.Numerics;
using System.Text;

namespace AnnServer.Tests.Documents;

/// <summary>The orders of values and of ids, by definition.</summary>
internal static class PlainValues
{
    private static readonly string[] InstantFormats =
    [
        "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", "yyyy-MM-dd HH:mm:ss.FFFFFFFK", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd",
    ];

    public static Comparer<string> Utf8Order { get; } =
        Comparer<string>.Create((a, b) => Encoding.UTF8.GetBytes(a).AsSpan().SequenceCompareTo(Encoding.UTF8.GetBytes(b)));

    /// <summary>Flags, then numbers by exact value, then texts.</summary>
    public static Comparer<Value> ScalarOrder { get; } = Comparer<Value>.Create((a, b) => (a, b) switch
    {
        _ when ClassOf(a) != ClassOf(b) => ClassOf(a).CompareTo(ClassOf(b)),
        ({ HasFlag: true }, _) => a.Flag.CompareTo(b.Flag),
        ({ HasText: true }, _) => Utf8Order.Compare(a.Text, b.Text),
        _ => Exactly(a).CompareTo(Exactly(b)),
    });

    /// <summary>Numbers, then instants, then other texts.</summary>
    public static Comparer<Value> ScrollOrder { get; } = Comparer<Value>.Create((a, b) => (Instant(a), Instant(b)) switch
    {
        ({ } first, { } second) => first.CompareTo(second),
        ({ }, null) => b.HasText ? -1 : 1,
        (null, { }) => a.HasText ? 1 : -1,
        _ => ScalarOrder.Compare(a, b),
    });

    /// <summary>Whole numbers by value, then the rest by their bytes.</summary>
    public static Comparer<string> ScrollIdOrder { get; } = Comparer<string>.Create((a, b) => (Whole(a), Whole(b)) switch
    {
        ({ } first, { } second) => first.CompareTo(second),
        ({ }, null) => -1,
        (null, { }) => 1,
        _ => Utf8Order.Compare(a, b),
    });

    public static bool IsNumeric(Value value) => value.HasInteger || value.HasNumber || value.HasUnsigned;

    public static bool IsScalar(Value value) => value.HasFlag || value.HasText || IsNumeric(value);

    public static bool AreEqual(Value a, Value b) => IsScalar(a) && IsScalar(b) && ScalarOrder.Compare(a, b) == 0;

    public static int ClassOf(Value value) => value.HasFlag ? 0 : value.HasText ? 2 : 1;

    public static DateTimeOffset? Instant(Value value) => Instant(value.Text);

    public static DateTimeOffset? Instant(string text) => DateTimeOffset.TryParseExact(
        text, InstantFormats, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var instant) ? instant : null;

    private static BigInteger? Whole(string id) =>
        BigInteger.TryParse(id, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static (BigInteger Whole, double Fraction) Exactly(Value value) =>
        value.HasNumber ? (new BigInteger(Math.Floor(value.Number)), value.Number - Math.Floor(value.Number))
        : value.HasUnsigned ? (value.Unsigned, 0)
        : (value.Integer, 0);
}
