using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace AnnServer.Files.Binary;

/// <summary>numpy's format, versions 1 to 3: a signature, a Python dictionary, then the values.</summary>
internal static partial class NpyHeader
{
    private const int MostHeaderBytes = 1 << 20;

    public static MatrixLayout Read(InputFile file)
    {
        using var stream = file.OpenSeekable();
        var header = ReadDictionary(stream);
        if (Type().Match(header) is not { Success: true } type || ToElement(type.Groups) is not { IsKnown: true } element)
        {
            throw new BadFileException(
                $"the array must hold floats, integers or flags, but its header is {Quote(header.Trim())}. " +
                "Save it with numpy.save(path, numpy.stack(rows).astype('float32')).");
        }
        if ((Shape().Match(header), Order().Match(header)) is not ({ Success: true } shape, { Success: true } order))
            throw new BadFileException($"the .npy header is damaged: {Quote(header.Trim())}.");

        long[] sizes = [.. shape.Groups[1].Captures.Select(size => long.Parse(size.Value, CultureInfo.InvariantCulture))];
        var (rows, columns) = sizes switch
        {
            [var length] => (1, length),
            [var count, .. var rest] when rest.Count(size => size != 1) <= 1 =>
                (count, rest.FirstOrDefault(size => size != 1, 1)),
            _ => throw new BadFileException(
                $"the array has shape ({string.Join(", ", sizes)}), but needs a vector in each row. " +
                "Save array.reshape(len(array), -1) instead."),
        };
        if (sizes.Length == 1) file.Note("The array has one axis, and is read as one vector.");
        return new MatrixLayout(stream.Position, rows, columns, element) { IsByColumn = order.Groups[1].Value == "True" }
            .Checked(stream.Length);
    }

    private static string ReadDictionary(FileStream stream)
    {
        Span<byte> start = stackalloc byte[12];
        if (stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false) < start.Length
            || !start[1..].StartsWith("NUMPY"u8))
        {
            throw new BadFileException("it does not start as a .npy file does. If it is in another format, pass --format.");
        }
        if (start[6] is < 1 or > 3) throw new BadFileException($"it is in version {start[6]} of .npy; 1 to 3 can be read.");

        var length = start[6] == 1
            ? BinaryPrimitives.ReadUInt16LittleEndian(start[8..])
            : BinaryPrimitives.ReadUInt32LittleEndian(start[8..]);
        stream.Position = start[6] == 1 ? 10 : 12;
        if (length > Math.Min(MostHeaderBytes, stream.Length - stream.Position))
            throw new BadFileException("the .npy header is damaged or cut short.");
        var header = new byte[length];
        stream.ReadExactly(header);
        return Encoding.Latin1.GetString(header);
    }

    private static Element ToElement(GroupCollection type) =>
        new(type[2].Value[0], int.Parse(type[3].Value, CultureInfo.InvariantCulture), type[1].Value == ">");

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"]([<>|=]?)([fiub])([0-9]{1,2})['"]""")]
    private static partial Regex Type();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex Order();

    // Python 2 wrote an L after a long integer.
    [GeneratedRegex("""['"]shape['"]\s*:\s*\(\s*(?>([0-9]{1,18})L?\s*(?:,\s*|(?=\))))*\)""")]
    private static partial Regex Shape();
}
