namespace ClusterDb.Exchange.Xml;

/// <summary>Reads an exported file, or one whose root element simply holds rows.</summary>
internal sealed class XmlSource(Stream input, ImportOptions options) : IImportSource
{
    private readonly XmlInput _xml = new(input, options.Encoding);
    private readonly XmlImportOptions _given = options.Xml ?? new();
    private readonly List<string> _notes = [];
    private XmlCodings? _codings;
    private XmlRows? _rows;
    private bool _holdsDatabase;
    private int _tables;

    // The elements that are open. A file without our own elements has neither.
    private int? _root;
    private int? _table;

    public IReadOnlyList<string> Notes => _notes;

    public static IImportSource Open(Stream input, ImportOptions options) => new XmlSource(input, options);

    public SourceTable? NextTable()
    {
        while (_rows?.SkipRow() ?? false)
        {
        }

        EndTable();
        if (_codings is null && ReadRoot() is { } bare)
        {
            return bare;
        }

        if (_root is { } root && _xml.NextChild(root))
        {
            return ReadTable();
        }

        EndFile();
        return null;
    }

    public TableSchema InferSchema()
    {
        if (_root is not null || _given with { TrimTrailingSpaces = false } != new XmlImportOptions())
        {
            throw ImportErrors.At(
                ErrorCode.TableNotFound,
                _xml.Line,
                "The table does not exist, and the file has no <schema> for its coded values. Create the table first.");
        }

        using var records = new XmlRecords(input, options, schema: null);
        return new SchemaInference(records, options, _notes).ToSchema();
    }

    public bool ReadRow(ImportRow row)
    {
        if (_rows?.Read(row) ?? false)
        {
            return true;
        }

        EndTable();
        return false;
    }

    public void Dispose() => _xml.Dispose();

    private SourceTable? ReadRoot()
    {
        _xml.NextChild(XmlInput.Document);
        var isOurs = _xml.Name == XmlWords.Root;
        var integers = Settle(isOurs, XmlWords.IntegerBase, _given.IntegerBase);
        var saysBase = isOurs && _xml.Optional(XmlWords.IntegerBase) is not null;
        _codings = new(
            integers ?? XmlIntegerBase.Decimal,
            Settle(isOurs, XmlWords.Int64Base, _given.Int64Base, saysBase ? integers : null)
                ?? integers ?? XmlIntegerBase.Decimal,
            Settle(isOurs, XmlWords.TextCoding, _given.TextCoding) ?? XmlCoding.Plain,
            Settle(isOurs, XmlWords.BlobCoding, _given.BlobCoding) ?? XmlCoding.Base64);
        if (!isOurs)
        {
            _rows = new(_xml, schema: null, _codings, options)
            {
                Reopen = table => new XmlRecords(input, options, table),
                Notes = _notes,
            };
            return new(Name: null);
        }

        if (_xml.Optional(XmlWords.Format) is not (null or XmlWords.FormatNumber))
        {
            throw _xml.BadAttribute(XmlWords.Format, $"{XmlWords.FormatNumber} for this version of ClusterDb");
        }

        _xml.AllowAttributes(
            XmlWords.Format, XmlWords.Holds, XmlWords.IntegerBase, XmlWords.Int64Base, XmlWords.TextCoding, XmlWords.BlobCoding);
        _holdsDatabase = _xml.Optional(XmlWords.Holds) switch
        {
            XmlWords.Database => true,
            XmlWords.Table or null => false,
            _ => throw _xml.BadAttribute(XmlWords.Holds, $"{XmlWords.Table} or {XmlWords.Database}"),
        };
        _root = _xml.Enter();
        return null;
    }

    private T? Settle<T>(bool isOurs, string attribute, T? given, T? implied = null)
        where T : struct, Enum
    {
        if (given is { } choice && !Enum.IsDefined(choice))
        {
            throw new ArgumentOutOfRangeException(nameof(given), $"There is no such {attribute}.");
        }

        return (isOurs ? _xml.Choice<T>(attribute) ?? implied : null) is not { } stated ? given
            : given is null || given.Equals(stated) ? stated
            : throw ImportErrors.Malformed(
                _xml.Line, $"The file says that its {attribute} is {XmlWords.Of(stated)}, so leave out --{attribute}.");
    }

    private SourceTable ReadTable()
    {
        if (_xml.Name != XmlWords.Table || (++_tables > 1 && !_holdsDatabase))
        {
            throw _xml.Unexpected($"one <table>, or several if <{XmlWords.Root}> has {XmlWords.Holds}=\"{XmlWords.Database}\"");
        }

        _xml.AllowAttributes(XmlWords.Name);
        var table = new SourceTable(XmlNames.Decode(_xml.Required(XmlWords.Name))) { IsOneOfMany = _holdsDatabase };
        var depth = _xml.Enter();
        var goesOn = _xml.NextChild(depth);
        if (goesOn && _xml.Name == XmlWords.Schema)
        {
            table = XmlSchemas.Read(_xml, table);
            goesOn = _xml.NextChild(depth);
        }

        if (goesOn)
        {
            _table = _xml.Name == XmlWords.Rows ? depth : throw OutOfPlaceInTable();
            _xml.AllowAttributes();
            _rows = new(_xml, table.Schema, _codings!, options);
        }

        return table;
    }

    private void EndTable()
    {
        var (table, hadRows) = (_table, _rows is not null);
        (_table, _rows) = (null, null);
        if (table is { } depth && _xml.NextChild(depth))
        {
            throw OutOfPlaceInTable();
        }

        if (hadRows && table is null)
        {
            EndFile();
        }
    }

    // The parser refuses whatever follows the root, but only if it is asked to read on.
    private void EndFile()
    {
        _root = null;
        _xml.NextChild(XmlInput.Document);
    }

    private ClusterDbException OutOfPlaceInTable() => _xml.Unexpected("one <schema> and then one <rows>");
}
