namespace ClusterDb.Exchange.Xml;

/// <summary>Reads the children of the element that the input is on as the rows of one table.</summary>
/// <param name="xml">The input.</param>
/// <param name="schema">The table as the file defines it, if it does. Values are read as its types, and then converted.</param>
/// <param name="codings">How values are spelled.</param>
/// <param name="options">The import's options.</param>
internal sealed class XmlRows(XmlInput xml, TableSchema? schema, XmlCodings codings, ImportOptions options)
{
    private readonly int _parent = xml.Enter();
    private readonly bool _trims = options.Xml?.TrimTrailingSpaces ?? false;
    private readonly Dictionary<string, (int Position, Column Source)?> _fields = [];
    private string? _rowName;
    private CellReader? _cells;
    private (int Position, Column Source)[]? _otherDefaults;

    /// <summary>
    /// For a file from elsewhere, whose numbers and dates may be spelled as people do: opens another pass over it.
    /// </summary>
    public Func<TableSchema, IRecords>? Reopen { get; init; }

    /// <summary>Takes what had to be assumed about those spellings.</summary>
    public List<string> Notes { get; init; } = [];

    public bool SkipRow() => xml.NextChild(_parent);

    public bool Read(ImportRow row)
    {
        for (; xml.NextChild(_parent); row.Clear())
        {
            if (ReadRecord(row))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Returns false for a record that only goes on with sequences that the table lacks.</summary>
    private bool ReadRecord(ImportRow row)
    {
        if ((_rowName ??= xml.Name) != xml.Name)
        {
            throw xml.Unexpected($"only rows of one table, which so far were {ImportErrors.Quote(_rowName)}");
        }

        // While a value is read, errors name its own line.
        var (first, goesOn, isWanted) = (xml.Line, false, false);
        xml.BeginRow();
        foreach (var (name, value, line) in xml.Attributes)
        {
            row.Line = line;
            if (Find(row, name) is var (position, source))
            {
                Set(row, position, source, value, own: null);
            }
        }

        for (var depth = xml.Enter(); xml.NextChild(depth);)
        {
            row.Line = xml.Line;
            var isPart = xml.Optional(XmlWords.From) is not null && IsSequenceInFile(xml.Name);
            goesOn |= isPart;
            if (Find(row, xml.Name) is var (position, source))
            {
                isWanted |= isPart;
                ReadElement(row, position, source);
            }
        }

        row.Line = first;
        SetAbsent(row);
        return isWanted || !goesOn;
    }

    /// <summary>
    /// An absent element means what the file's schema says, which is not what the table says if their defaults differ.
    /// </summary>
    private void SetAbsent(ImportRow row)
    {
        _otherDefaults ??=
        [
            .. from source in schema?.Columns ?? []
               let position = row.PositionOf(source, schema!)
               where position >= 0 && source.IsOptional && !source.IsSequence
                   && TypeText.DefaultOf(source) != TypeText.DefaultOf(row.Schema.Columns[position])
               select (position, source),
        ];
        foreach (var (position, source) in _otherDefaults)
        {
            if (!row.IsSet(position) && source.Default is { } value)
            {
                row.SetConverted(position, source, value);
            }
            else if (!row.IsSet(position))
            {
                row.SetBlank(position);
            }
        }
    }

    private bool IsSequenceInFile(string tag) =>
        schema is not null && schema.Columns.Any(column => column.IsSequence && column.Name == XmlNames.Decode(tag));

    private (int Position, Column Source)? Find(ImportRow row, string tag)
    {
        if (!_fields.TryGetValue(tag, out var field))
        {
            var name = XmlNames.Decode(tag);
            var position = row.PositionOf(name, schema, options);
            var defined = schema is null ? -1 : ColumnNames.Find(schema, name);
            _fields[tag] = field = position < 0
                ? null
                : (position, defined < 0 ? row.Schema.Columns[position] : schema!.Columns[defined]);
        }

        return field;
    }

    private void ReadElement(ImportRow row, int position, Column source)
    {
        var known = source.IsSequence ? XmlWords.From : XmlWords.Coding;
        if (!options.IgnoreUnknownColumns && xml.Attributes.Find(given => given.Name != known) is ({ } unknown, _, _))
        {
            throw ImportErrors.InCell(
                ErrorCode.InvalidFile,
                row.Line,
                source.Name,
                unknown,
                "is an attribute of the value. To pass over it, give --ignore-unknown.");
        }

        var (own, isNil) = (xml.Choice<XmlCoding>(XmlWords.Coding), xml.IsNil);
        var from = source.IsSequence ? xml.Number(XmlWords.From, 0, Tiles.MaxLength, "a position") ?? 0 : 0;
        var text = xml.ReadValue(source.Name);
        if (isNil)
        {
            row.Set(position, string.IsNullOrWhiteSpace(text) ? null : throw row.Misfit(position, text, "It is marked as nil."));
        }
        else
        {
            Set(row, position, source, text, own, (long)from);
        }
    }

    private void Set(ImportRow row, int position, Column source, string text, XmlCoding? own, long from = 0)
    {
        if (source.IsSequence || row.Schema.Columns[position].IsSequence)
        {
            XmlSequences.Set(row, position, source, text, from, codings);
            return;
        }

        // Only strings and bytes can be empty, so elsewhere that is how a person leaves a value out.
        var isCoded = source.Type is ColumnType.String or ColumnType.Bytes;
        if (!isCoded && string.IsNullOrWhiteSpace(text))
        {
            row.SetBlank(position);
            return;
        }

        // JSON and enums' names are coded only if they hold a character that XML forbids.
        if (own is not null && source is { Enum: not null } or { Type: >= ColumnType.Json }
            && codings.Parse(text, ValueCodec.For(ColumnType.String), own) is string decoded)
        {
            (text, own) = (decoded, null);
        }

        if (source.Codec is JsonValueCodec && own is null)
        {
            row.SetConverted(position, text);
            return;
        }

        if (Reopen is not null && !isCoded && own is null && !codings.HasOwnSpelling(text, source.Type))
        {
            _cells ??= new(row, new(options, pointMayGroup: false, row.Schema, () => Reopen(row.Schema), Notes));
            _cells.Set(position, new Cell(position, CellKind.Text, text));
            return;
        }

        var coding = own ?? codings.CodingOf(source.Type);
        var isName = source.Enum is not null && own is null && !EnumNames.BeginsLikeNumber(text.TrimStart());
        var named = isName ? source.Codec.Parse(text) ?? source.Codec.Parse(text.Trim()) : null;
        if ((named ?? (isCoded || coding == XmlCoding.Plain ? codings.Parse(text, source.Codec, own) : null)) is not { } value)
        {
            var reason = $"does not fit. The column ({source.ShortType()}) takes {Expected(source, coding)}.";
            throw ImportErrors.InCell(ErrorCode.InvalidValue, row.Line, source.Name, text, reason);
        }

        row.SetConverted(position, source, _trims && value is string untrimmed ? untrimmed.TrimEnd(' ') : value);
    }

    private static string Expected(Column column, XmlCoding coding) => column.Type switch
    {
        ColumnType.String => $"UTF-8 in {XmlWords.Of(coding)} here (--text-coding)",
        ColumnType.Bytes => $"bytes in {XmlWords.Of(coding)} here (--blob-coding)",
        _ => coding == XmlCoding.Plain ? column.Codec.Expected : "no coding",
    };
}
