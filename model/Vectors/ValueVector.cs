using System.Runtime.InteropServices;

namespace ClusterDb.Model.Vectors;

/// <summary>
/// The values of one expression for a batch of rows. Whoever makes one sets every row once, and after that it never changes. A
/// null row holds zero or no bytes.
/// </summary>
internal sealed class ValueVector
{
    private ByteWriter? _ownBytes;

    public ValueVector(ValueCodec codec, int count, Workspace workspace)
    {
        (Codec, Count, Workspace, Form) = (codec, count, workspace, VectorForm.Of(codec.Type));
        Words = workspace.RentWords(count * Width);
    }

    public ValueCodec Codec { get; }

    public ColumnType Type => Codec.Type;

    public VectorForm Form { get; }

    public VectorKind Kind => Form.Kind;

    public int Count { get; }

    public Workspace Workspace { get; }

    /// <summary>How many <see cref="Words"/> a row has.</summary>
    public int Width => Kind == VectorKind.Decimal ? 2 : 1;

    /// <summary>
    /// The values' bits, and perhaps more behind them. For bytes it is each value's start and length in <see cref="Data"/>.
    /// </summary>
    public long[] Words { get; }

    public byte[] Data { get; set; } = [];

    /// <summary>Null if no row is.</summary>
    public RowMask? Nulls { get; set; }

    /// <summary>Set if the rows have few different values, so that work can be done once for each of those.</summary>
    public ValueCodes? Codes { get; set; }

    public Span<long> Wholes => Words.AsSpan(0, Count);

    public Span<double> Floats => MemoryMarshal.Cast<long, double>(Wholes);

    public Span<decimal> Decimals => MemoryMarshal.Cast<long, decimal>(Words.AsSpan(0, 2 * Count));

    public static long Slice(int start, int length) => ((long)start << 32) | (uint)length;

    public bool IsNull(int row) => Nulls is { } nulls && nulls[row];

    public int StartOf(int row) => (int)(Words[row] >> 32);

    public ReadOnlySpan<byte> Bytes(int row) => Data.AsSpan(StartOf(row), (int)Words[row]);

    public void SetNull(int row)
    {
        (Nulls ??= new(Count)).Set(row);
        Words.AsSpan(row * Width, Width).Clear();
    }

    public void SetBytes(int row, scoped ReadOnlySpan<byte> value) => value.CopyTo(AllocateBytes(row, value.Length));

    /// <summary>Sets a row to some bytes of the same row of another vector. All rows that have bytes must be set so.</summary>
    public void SetPart(int row, ValueVector whole, int start, int length) =>
        (Data, Words[row]) = (whole.Data, Slice(whole.StartOf(row) + start, length));

    /// <summary>Gives a row that many bytes, for the caller to fill.</summary>
    public Span<byte> AllocateBytes(int row, long length)
    {
        Workspace.Spend(length);
        _ownBytes ??= new((int)Math.Min(length * Count, 16 * 1024));
        Words[row] = Slice(_ownBytes.Length, (int)length);
        var bytes = _ownBytes.Append((int)length);
        Data = _ownBytes.Buffer;
        return bytes;
    }

    /// <summary>Sets a row to one of another vector of the same kind.</summary>
    public void Set(int row, ValueVector from, int fromRow)
    {
        if (from.IsNull(fromRow))
        {
            SetNull(row);
        }
        else if (Kind == VectorKind.Bytes)
        {
            SetBytes(row, from.Bytes(fromRow));
        }
        else if (Kind == VectorKind.Decimal)
        {
            Decimals[row] = from.Decimals[fromRow];
        }
        else
        {
            Words[row] = from.Words[fromRow];
        }
    }

    /// <summary>Sets a row to the next field of a row or an object, or to what a missing field stands for.</summary>
    public void ReadField(int row, ColumnSlot slot, ref ByteReader fields)
    {
        if (slot.Find(ref fields, out var value))
        {
            Form.ReadValue(this, row, ref value);
        }
        else
        {
            SetNull(row);
        }
    }

    /// <summary>Appends a row's value as a field, or nothing if it is null.</summary>
    public void WriteField(int row, int id, ByteWriter fields)
    {
        if (!IsNull(row))
        {
            fields.WriteNumber(RowFields.Tag(id, Codec.Shape));
            Form.WriteValue(this, row, fields);
        }
    }

    /// <summary>
    /// Appends a row's value as <see cref="ValueSets"/> encodes it. Values that compare equal get the same bytes.
    /// </summary>
    public void WriteKey(int row, ByteWriter key)
    {
        key.WriteByte(IsNull(row) ? ValueSets.NullMarker : ValueSets.ValueMarker);
        if (!IsNull(row))
        {
            Form.WriteKey(this, row, key);
        }
    }

    /// <summary>A row's value as the codec's <see cref="ValueCodec.ClrType"/>. This is the slow way.</summary>
    public object? Box(int row)
    {
        if (IsNull(row))
        {
            return null;
        }

        var stored = new ByteWriter(32);
        Form.WriteValue(this, row, stored);
        var reader = new ByteReader(stored.Span);
        return Codec.ReadBoxedValue(ref reader);
    }

    public void SetBoxed(int row, object value)
    {
        var stored = new ByteWriter(32);
        Codec.WriteBoxedValue(stored, value);
        var reader = new ByteReader(stored.Span);
        Form.ReadValue(this, row, ref reader);
    }

    /// <summary>Some rows in any order. A row number of -1 gives null.</summary>
    public ValueVector Pick(ReadOnlySpan<int> rows)
    {
        var picked = new ValueVector(Codec, rows.Length, Workspace) { Data = Data };
        if (Nulls is null && Width == 1 && !rows.Contains(-1))
        {
            var (from, to) = (Words, picked.Words);
            for (var i = 0; i < rows.Length; i++)
            {
                to[i] = from[rows[i]];
            }

            return picked;
        }

        for (var i = 0; i < rows.Length; i++)
        {
            if (rows[i] < 0 || IsNull(rows[i]))
            {
                picked.SetNull(i);
            }
            else
            {
                Words.AsSpan(rows[i] * Width, Width).CopyTo(picked.Words.AsSpan(i * Width));
            }
        }

        return picked;
    }

    /// <summary>
    /// Ends a calculation: rounds float32s, and throws <see cref="OverflowException"/> for a whole number out of its type's
    /// range. Processors differ in the NaN that they make, so all become one.
    /// </summary>
    public void FitToType()
    {
        var fits = true;
        if (Kind == VectorKind.Float)
        {
            var isSingle = Type == ColumnType.Float32;
            foreach (ref var value in Floats)
            {
                value = double.IsNaN(value) ? double.NaN : isSingle ? (float)value : value;
            }
        }
        else if (Kind == VectorKind.Whole)
        {
            fits = !Wholes.ContainsAnyExceptInRange((long)Form.Min, (long)Form.Max);
        }
        else if (Type == ColumnType.UInt64)
        {
            foreach (var value in Decimals)
            {
                fits &= value is >= 0 and <= ulong.MaxValue;
            }
        }

        if (!fits)
        {
            throw new OverflowException();
        }
    }
}

/// <summary>The values of a vector, most of them only once, and which of them each row has. A null row may have any.</summary>
/// <remarks>The codes of two vectors that have the same <c>Meaning</c> stand for the same values.</remarks>
internal sealed record ValueCodes(ValueVector Values, long[] OfRows, object? Meaning);
