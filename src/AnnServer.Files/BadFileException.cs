namespace AnnServer.Files;

/// <summary>A file is broken or ambiguous. Each layer that the exception passes adds what it knows of the place.</summary>
/// <param name="cause">What is wrong, and the option that settles it, if one does.</param>
internal sealed class BadFileException(string cause) : Exception
{
    private string? _place;
    private string? _column;

    public override string Message => (_place, _column) switch
    {
        (null, null) => cause,
        (not null, not null) => $"{_place}, {_column}: {cause}",
        _ => $"{_place ?? _column}: {cause}",
    };

    /// <param name="place">As in "line 3".</param>
    public BadFileException At(string place)
    {
        _place ??= place;
        return this;
    }

    public BadFileException AtLine(long line) => At($"line {line}");

    /// <param name="column">As in "column 2".</param>
    public BadFileException In(string column)
    {
        _column ??= column;
        return this;
    }
}
