namespace ClusterDb.Exchange.Importing;

/// <summary>
/// The row that a source is reading. Cells are named by their position in <see cref="Schema"/>, may be set in any order, and
/// are encoded as they are set. One that is not set has its default or else is null; in a serial column it gets the next
/// record number.
/// </summary>
internal sealed class ImportRow
{
    private const int Unset = -1;

    private readonly RowLayout _layout;
    private readonly ImportOptions _options;
    private readonly CellEncoder[] _encoders;
    private readonly (int Start, int Length)[] _cells;
    private readonly ByteWriter _encoded = new();
    private readonly ByteWriter _key = new();
    private readonly ByteWriter _value = new();
    private readonly SequencePieces? _pieces;

    public ImportRow(TableDescription table, ImportOptions options)
    {
        (Schema, _layout, _options) = (table.Schema, table.Layout, options);
        _encoders = [.. _layout.Key.Select(slot => CellEncoder.For(slot, isKey: true))
            .Concat(_layout.Fields.Select(slot => CellEncoder.For(slot, isKey: false)))
            .OrderBy(encoder => encoder.Slot.Position)];
        _cells = new (int, int)[_encoders.Length];
        _pieces = table.HasSequences ? new(_layout) : null;
        Clear();
    }

    public TableSchema Schema { get; }

    /// <summary>The line of the file on which the row begins, from 1.</summary>
    public long Line { get; set; }

    /// <summary>After <see cref="Finish"/>, the key; empty if the row is still to be numbered.</summary>
    public ReadOnlySpan<byte> Key => _key.Span;

    public ReadOnlySpan<byte> Value => _value.Span;

    /// <summary>Whether <see cref="Value"/> is not a row, but an edit that appends to a sequence of the last row.</summary>
    public bool IsEdit { get; private set; }

    /// <summary>The column that a name in the file stands for, or -1 if it has none and is to be passed over.</summary>
    public int PositionOf(string name) => ColumnNames.Find(Schema, name) is var position
        && (position >= 0 || _options.IgnoreUnknownColumns)
            ? position
            : throw ImportErrors.At(
                ErrorCode.ColumnNotFound,
                Line,
                $"The table has no column {ImportErrors.Quote(name)}. Its columns are {string.Join(", ", Schema.ColumnNames)}. "
                + "To leave the column out, give --ignore-unknown.");

    /// <summary>Sets a cell from text as <see cref="ValueCodec.Parse"/> reads it.</summary>
    public bool TrySetText(int position, ReadOnlySpan<char> text)
    {
        var start = Begin(position);
        try
        {
            return _encoders[position].TryWriteText(_encoded, text) && End(position, start);
        }
        catch (ClusterDbException error) when (_encoders[position].Slot.Codec is JsonValueCodec)
        {
            throw ImportErrors.InCell(error.Code, Line, Schema.ColumnNames[position], text, $"does not fit. {error.Message}");
        }
    }

    /// <summary>Sets a cell from any value that <see cref="ValueCodec.Convert"/> takes, other than a nested one.</summary>
    public void Set(int position, object? value)
    {
        var start = Begin(position);
        if (value is null && _encoders[position].Slot is { Column.IsNullable: true } slot)
        {
            slot.WriteNull(_encoded);
        }
        else if (value is not null && !_encoders[position].TryWrite(_encoded, value))
        {
            throw Misfit(position, ValueCodec.For(value.GetType())?.Format(value) ?? value.GetType().Name);
        }

        End(position, start);
    }

    /// <summary>Sets a cell that a person left empty: to null, or if the column allows no null then to its default.</summary>
    public void SetBlank(int position)
    {
        if (Schema.Columns[position] is not { IsNullable: false, StoredDefault: not null })
        {
            Set(position, null);
        }
    }

    public bool IsSet(int position) => _cells[position].Start != Unset;

    /// <summary>The error for a value that the column cannot hold.</summary>
    public ClusterDbException Misfit(int position, ReadOnlySpan<char> text, string advice = "")
    {
        var column = Schema.Columns[position];
        var reason = $"does not fit. The column ({column.ShortType()}) takes {column.Codec.Expected}. {advice}";
        return ImportErrors.InCell(ErrorCode.InvalidValue, Line, column.Name, text, reason.TrimEnd());
    }

    /// <summary>The loader calls this before each row.</summary>
    public void Clear()
    {
        _cells.AsSpan().Fill((Unset, 0));
        _encoded.Clear();
    }

    /// <summary>The loader calls this after each row.</summary>
    public void Finish()
    {
        var lastKey = _pieces is null ? null : _key.ToArray();
        _key.Clear();
        _value.Clear();
        if (!_options.RenewIds || !_layout.Key[0].Column.IsSerial)
        {
            Join(_layout.Key, _key);
        }

        Join(_layout.Fields, _value);
        if (_pieces is not null)
        {
            Cut(_pieces, lastKey);
        }
    }

    /// <summary>Moves to the next append of a finished row whose sequences are long, or returns false.</summary>
    public bool NextEdit() => _pieces?.Next() is { } edit && Become(edit, isEdit: true);

    /// <summary>Gives a finished row that has no key its record number.</summary>
    public void Number(long number) => ((ValueCodec<long>)_layout.Key[0].Codec).WriteKey(_key, number);

    private void Cut(SequencePieces pieces, byte[]? lastKey)
    {
        var (start, length) = _cells[_layout.Key[0].Position];
        var keyInFile = Key.IsEmpty && length > 0 ? _encoded.Span.Slice(start, length) : Key;
        if (pieces.Take(Line, keyInFile, Value, mayCut: !Key.IsEmpty) is { } row)
        {
            Become(row, isEdit: false);
            return;
        }

        _key.Clear();
        _key.WriteRaw(lastKey);
        if (Key.IsEmpty)
        {
            throw ImportErrors.At(
                ErrorCode.InvalidRequest,
                Line,
                "A row of several records can get a new record number only in a new or empty table, without --batch.");
        }

        NextEdit();
    }

    private bool Become(byte[] value, bool isEdit)
    {
        _value.Clear();
        _value.WriteRaw(value);
        IsEdit = isEdit;
        return true;
    }

    private int Begin(int position) => !IsSet(position)
        ? _encoded.Length
        : throw ImportErrors.Malformed(Line, $"Column '{Schema.ColumnNames[position]}' is given twice.");

    private bool End(int position, int start)
    {
        _cells[position] = (start, _encoded.Length - start);
        return true;
    }

    private void Join(ColumnSlot[] slots, ByteWriter target)
    {
        foreach (var slot in slots)
        {
            if (_cells[slot.Position] is (var start, > 0 and var length))
            {
                target.WriteRaw(_encoded.Span.Slice(start, length));
            }
            else if (!IsSet(slot.Position) && slot.Column.StoredDefault is not null)
            {
                // A row leaves out a field that has its default, but a key has every column.
                if (target == _key)
                {
                    slot.WriteKey(target, slot.Column.Default);
                }
            }
            else if (slot.Column is { IsNullable: false, IsSequence: false, IsSerial: false } column)
            {
                throw new ClusterDbException(
                    ErrorCode.InvalidValue,
                    $"Line {Line}, column '{column.Name}': there is no value, and the column ({column.ShortType()}) needs one.");
            }
        }
    }
}
