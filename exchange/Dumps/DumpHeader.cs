namespace ClusterDb.Exchange.Dumps;

/// <summary>What a dump says before its rows.</summary>
/// <param name="IsHex">Whether bytes are in hex, and not printed with escapes.</param>
/// <param name="Table">The table and its indexes.</param>
/// <param name="Key">The fields of a key.</param>
/// <param name="Value">The fields of a value.</param>
/// <param name="HasNames">Whether the dump names its columns.</param>
internal sealed record DumpHeader(bool IsHex, SourceTable Table, FormatField[] Key, FormatField[] Value, bool HasNames)
{
    public const string Title = "WiredTiger Dump";

    private const int MaxSettingsChars = 1024 * 1024;

    /// <summary>What is left out.</summary>
    public string[] Notes { get; private init; } = [];

    /// <summary>Whether the table or an index was ordered by an application's own collator.</summary>
    public bool HasCollator { get; private init; }

    /// <summary>Whether this is how a dump begins, in any of its formats.</summary>
    public static bool Begins(string text) => text.StartsWith($"{Title} (", StringComparison.Ordinal) || BeginsJson(text);

    /// <summary>Reads up to and including the line <c>Data</c>.</summary>
    public static DumpHeader Read(DumpLines lines)
    {
        try
        {
            var isHex = ReadFormat(lines);
            var header = ReadTable(lines, isHex);
            for (string uri; (uri = NextLine(lines)) != "Data";)
            {
                header = uri.Split(':', 3) switch
                {
                    ["index", _, var name] => header.WithIndex(name, ConfigValue.Parse(NextLine(lines))),

                    // They say how WiredTiger stores the columns. The rows of the dump have all of them, in the table's order.
                    ["colgroup", ..] when NextLine(lines) is not "Data" => header,
                    _ => throw Unexpected(uri, "an index, a column group or Data"),
                };
            }

            return header;
        }
        catch (Exception error) when (error is FormatException or ClusterDbException { Code: ErrorCode.InvalidSchema })
        {
            throw ImportErrors.Malformed(lines.Number, error.Message);
        }
    }

    private static bool BeginsJson(string text) =>
        text.StartsWith('{') && text.AsSpan(1).TrimStart().StartsWith($"\"{Title} Version\"", StringComparison.Ordinal);

    private static bool ReadFormat(DumpLines lines)
    {
        string title;
        while ((title = NextLine(lines)).Length == 0)
        {
        }

        if (!title.StartsWith(Title, StringComparison.Ordinal))
        {
            throw title.StartsWith('{')
                ? new FormatException("This is a JSON dump. Dump the table again without -j: wt dump URI, or wt dump -x URI.")
                : Unexpected(title, $"'{Title}'");
        }

        var isHex = NextLine(lines) switch
        {
            "Format=hex" => true,
            "Format=print" when lines.Line.EndsWith(' ') => throw new FormatException(
                "Spaces were added at the ends of the lines, where they cannot be told from data. Use the dump as wt wrote it."),
            "Format=print" => false,
            var other => throw Unexpected(other, "Format=print or Format=hex"),
        };
        return NextLine(lines) is var next && next == "Header" ? isHex : throw Unexpected(next, "Header");
    }

    private static DumpHeader ReadTable(DumpLines lines, bool isHex)
    {
        var uri = NextLine(lines);
        var name = uri.Split(':', 2) switch
        {
            ["table" or "lsm", var table] => table,
            ["file", var file] => Path.GetFileNameWithoutExtension(file),
            ["index" or "colgroup", var part] => throw new FormatException(
                $"This is a dump of {ImportErrors.Quote(uri)} alone. Dump its table: wt dump table:{part.Split(':')[0]}"),
            _ => throw Unexpected(uri, "table:NAME or file:NAME"),
        };
        var config = ConfigValue.Parse(NextLine(lines));
        var (key, value, names) = (TableFormats.KeyOf(config), TableFormats.ValueOf(config), TableFormats.NamesIn(config));

        // The file of a column group or an index names only some of its fields.
        names = uri.StartsWith("file:", StringComparison.Ordinal) && names.Length != key.Length + value.Length ? [] : names;
        return new(isHex, new(name, TableFormats.SchemaOf(config, names)), key, value, names.Length > 0)
        {
            HasCollator = NamesCollator(config),
        };
    }

    private static bool NamesCollator(ConfigValue config) => config.Find("collator") is { Text: not ("" or "none") };

    private static string NextLine(DumpLines lines) =>
        !lines.Next() || (!lines.IsEnded && lines.Number > 1) ? throw CutOff()
        : lines.Line.Length <= MaxSettingsChars ? lines.Line.Trim().ToString()
        : throw new FormatException("The line is too long for the header of a dump.");

    private static FormatException CutOff() => new("The file ends within the header of the dump, so it is cut off.");

    private static FormatException Unexpected(string line, string expected) =>
        new($"A dump has {expected} here, not {ImportErrors.Quote(line)}.");

    private DumpHeader WithIndex(string name, ConfigValue config)
    {
        if (Table.Indexes.Length + Notes.Length == IndexDefinition.MaxPerTable || Table.Indexes.Any(other => other.Name == name))
        {
            throw new FormatException($"A table has {IndexDefinition.MaxPerTable} indexes at most, each with its own name.");
        }

        string[] columns = [.. TableFormats.NamesIn(config).Distinct()];
        var index = new IndexDefinition(name, columns, IsUnique: false);
        var note = $"Index {ImportErrors.Quote(name)} is left out: it has an extractor, or columns that the dump lacks.";
        return columns.Length > 0 && columns.All(Table.Schema!.ColumnNames.Contains)
            ? this with
            {
                Table = Table with { Indexes = [.. Table.Indexes, index.Checked()] },
                HasCollator = HasCollator || NamesCollator(config),
            }
            : this with { Notes = [.. Notes, note] };
    }
}
