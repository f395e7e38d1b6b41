namespace AnnServer.Files.Tables;

/// <summary>Sums a table's coordinates, to recognise the row of totals that a spreadsheet may end with.</summary>
internal sealed class Totals
{
    private const double Tolerance = 1e-3;

    private double[] _sums = [];

    /// <summary>Where vectors are optional, the totals of other columns would pass for a point that has none.</summary>
    public static void CheckRowWithoutVectors(ReadOnlySpan<char> label)
    {
        if (label.Trim().TrimEnd(':').ToString().ToUpperInvariant() is "TOTAL" or "TOTALS" or "GRAND TOTAL" or "SUM")
            throw new BadFileException("this row has no vector, and looks like the total of those above it.");
    }

    /// <summary>Refuses a row that is both labelled as a total and equal to the sum of those above it.</summary>
    public void Add(ReadOnlySpan<char> label, ReadOnlySpan<float> values)
    {
        if (_sums.Length == 0) _sums = new double[values.Length];
        var isTotal = label.Contains("total", StringComparison.OrdinalIgnoreCase)
            || label.StartsWith("sum", StringComparison.OrdinalIgnoreCase);
        for (var i = 0; isTotal && i < values.Length; i++)
            isTotal = Math.Abs(values[i] - _sums[i]) < Tolerance * Math.Max(1, Math.Abs(_sums[i]));
        if (isTotal && _sums.AsSpan().ContainsAnyExcept(0))
            throw new BadFileException("this row is the total of those above it, not a point.");
        for (var i = 0; i < values.Length; i++) _sums[i] += values[i];
    }
}
