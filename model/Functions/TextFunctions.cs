namespace ClusterDb.Model.Functions;

/// <summary>
/// Functions of strings, all ordinal. C#'s count UTF-16 units from 0, and SQL's count code points from 1. A result that is a part
/// of its argument shares the argument's bytes.
/// </summary>
internal static class TextFunctions
{
    private const ColumnType String = ColumnType.String;
    private const ColumnType Int32 = ColumnType.Int32;
    private const ColumnType Int64 = ColumnType.Int64;

    public static Function Utf16Length { get; } = new RowFunction(
        200, "utf16_length", Int32, [String], (args, row, to) => to.Words[row] = Utf8Text.Utf16Length(args[0].Bytes(row)));

    /// <summary>In code points.</summary>
    public static Function Length { get; } = new RowFunction(
        201, "length", Int32, [String], (args, row, to) => to.Words[row] = Utf8Text.CodePoints(args[0].Bytes(row)));

    /// <summary>Of a string in UTF-8, or of bytes.</summary>
    public static Function ByteLength { get; } = new RowFunction(
        202, "octet_length", Int32, [String], (args, row, to) => to.Words[row] = args[0].Bytes(row).Length)
    {
        TakesBytes = true,
    };

    /// <summary>C#'s, from a start and with an optional length. It fails out of range.</summary>
    public static Function Substring { get; } =
        new RowFunction(203, "substring", String, [String, Int64, Int64], CutUtf16) { Optional = 1, CanFail = true };

    /// <summary>SQLite's: a negative start counts from the end, and a negative length takes what is before the start.</summary>
    public static Function SqlSubstring { get; } =
        new RowFunction(204, "substr", String, [String, Int64, Int64], CutCodePoints) { Optional = 1 };

    public static Function IndexOf { get; } = new RowFunction(205, "index_of", Int32, [String, String], (args, row, to) =>
        to.Words[row] = InUtf16(args[0].Bytes(row), Find(args, row)));

    public static Function LastIndexOf { get; } =
        new RowFunction(206, "last_index_of", Int32, [String, String], (args, row, to) =>
        to.Words[row] = InUtf16(args[0].Bytes(row), Utf8Text.LastIndexOf(args[0].Bytes(row), args[1].Bytes(row), to.Workspace)));

    /// <summary>SQL's: where the second string is in the first, or 0.</summary>
    public static Function Position { get; } = new RowFunction(207, "instr", Int32, [String, String], (args, row, to) =>
        to.Words[row] = Find(args, row) is >= 0 and var at ? Utf8Text.CodePoints(args[0].Bytes(row)[..at]) + 1 : 0);

    /// <summary>Of any number of strings.</summary>
    public static Function Concat { get; } = new RowFunction(208, "concat", String, [String], Join) { RepeatsLast = true };

    /// <summary>Replacing the empty string changes nothing.</summary>
    public static Function Replace { get; } = new RowFunction(209, "replace", String, [String, String, String], ReplaceAll);

    /// <summary>Takes off the characters of the second argument, or without one C#'s white space.</summary>
    public static Function Trim { get; } = Trimming(210, "trim", start: true, end: true);

    public static Function TrimStart { get; } = Trimming(211, "ltrim", start: true, end: false);

    public static Function TrimEnd { get; } = Trimming(212, "rtrim", start: false, end: true);

    public static Function Upper { get; } = Mapping(213, "upper", () => UnicodeTables.Upper);

    public static Function Lower { get; } = Mapping(214, "lower", () => UnicodeTables.Lower);

    /// <summary>True for the empty string too.</summary>
    public static Function IsWhiteSpace { get; } =
        new RowFunction(215, "is_white_space", ColumnType.Bool, [String], (args, row, to) =>
        to.Words[row] = Trimmed(args, row, start: true, end: false).Length == 0 ? 1 : 0);

    public static Function[] All =>
    [
        Utf16Length, Length, ByteLength, Substring, SqlSubstring, IndexOf, LastIndexOf, Position, Concat, Replace, Trim,
        TrimStart,
        TrimEnd, Upper, Lower, IsWhiteSpace,
    ];

    /// <summary>A function that applies a map. The map is asked for only when it runs, so that others load no tables.</summary>
    public static Function Mapping(int id, string name, Func<CodePointMap> mapOf) =>
        new RowFunction(id, name, String, [String], (args, row, to) =>
        {
            var map = mapOf();
            var text = args[0].Bytes(row);
            map.Apply(text, to.AllocateBytes(row, map.Measure(text)));
        });

    /// <summary>The byte at which the second argument is in the first, or -1.</summary>
    public static int Find(ValueVector[] args, int row) =>
        Utf8Text.IndexOf(args[0].Bytes(row), args[1].Bytes(row), args[0].Workspace);

    private static int InUtf16(ReadOnlySpan<byte> text, int at) => at < 0 ? -1 : Utf8Text.Utf16Length(text[..at]);

    private static RowFunction Trimming(int id, string name, bool start, bool end) =>
        new(id, name, String, [String, String], (args, row, to) =>
        {
            var kept = Trimmed(args, row, start, end);
            to.SetPart(row, args[0], kept.Start, kept.Length);
        })
        {
            Optional = 1,
        };

    private static (int Start, int Length) Trimmed(ValueVector[] args, int row, bool start, bool end)
    {
        var text = args[0].Bytes(row);
        var (from, to) = (0, text.Length);
        while (start && from < to && IsTrimmed(Utf8Text.First(text[from..], out var size), text.Slice(from, size)))
        {
            from += size;
        }

        while (end && from < to && IsTrimmed(Utf8Text.Last(text[..to], out var size), text[(to - size)..to]))
        {
            to -= size;
        }

        return (from, to - from);

        bool IsTrimmed(int code, ReadOnlySpan<byte> character)
        {
            if (args is not [_, var characters])
            {
                return UnicodeTables.WhiteSpace.Contains(code);
            }

            var at = characters.Bytes(row).IndexOf(character);
            characters.Workspace.Spend(Math.Max(at, 0));
            return at >= 0;
        }
    }

    private static void CutUtf16(ValueVector[] args, int row, ValueVector to)
    {
        var text = args[0].Bytes(row);
        var start = Utf8Text.SkipUtf16(text, args[1].Words[row]);
        var length =
            start < 0 ? -1 : args.Length > 2 ? Utf8Text.SkipUtf16(text[start..], args[2].Words[row]) : text.Length - start;
        to.SetPart(row, args[0], start, length >= 0 ? length : throw new ClusterDbException(
            ErrorCode.InvalidValue, "A substring reaches outside its string, or cuts a surrogate pair in half."));
    }

    private static void CutCodePoints(ValueVector[] args, int row, ValueVector to)
    {
        var text = args[0].Bytes(row);
        var (place, count) = (Bounded(args[1]), args.Length > 2 ? Bounded(args[2]) : 1L << 62);
        var from = place < 0 ? Utf8Text.CodePoints(text) + place : place - 1;
        var (first, end) = (Math.Max(0, Math.Min(from, from + count)), Math.Max(from, from + count));
        var start = Utf8Text.SkipCodePoints(text, first);
        to.SetPart(row, args[0], start, Utf8Text.SkipCodePoints(text[start..], end - first));

        // Far beyond any string's length, and too small for the sums above to overflow.
        long Bounded(ValueVector number) => Math.Clamp(number.Words[row], -(1L << 60), 1L << 60);
    }

    private static void Join(ValueVector[] args, int row, ValueVector to)
    {
        var length = 0L;
        foreach (var part in args)
        {
            length += part.Bytes(row).Length;
        }

        var target = to.AllocateBytes(row, length);
        foreach (var part in args)
        {
            Put(part.Bytes(row), ref target);
        }
    }

    private static void ReplaceAll(ValueVector[] args, int row, ValueVector to)
    {
        var text = args[0].Bytes(row);
        var old = args[1].Bytes(row);
        var replacement = args[2].Bytes(row);
        var count = 0L;
        for (var rest = text; !old.IsEmpty && Utf8Text.IndexOf(rest, old, to.Workspace) is >= 0 and var at; count++)
        {
            rest = rest[(at + old.Length)..];
        }

        var target = to.AllocateBytes(row, text.Length + (count * (replacement.Length - old.Length)));
        for (; count > 0; count--)
        {
            var at = Utf8Text.IndexOf(text, old, to.Workspace);
            Put(text[..at], ref target);
            Put(replacement, ref target);
            text = text[(at + old.Length)..];
        }

        Put(text, ref target);
    }

    private static void Put(scoped ReadOnlySpan<byte> bytes, ref Span<byte> target)
    {
        bytes.CopyTo(target);
        target = target[bytes.Length..];
    }
}
