namespace ClusterDb.Codec;

// Fields that hold many items. A list is one field of its message, however long it is.
internal ref partial struct FieldCodec
{
    /// <summary>A list with a limit. Its header is believed only as far as the input has a byte for each item.</summary>
    public T[] List<T>(IReadOnlyList<T>? items, int maxCount, Format<T> format)
    {
        if (!IsReading)
        {
            return PutList(items, format);
        }

        var (position, count) = (_position, _reader.ReadArrayHeader());
        var read = count <= maxCount ? new T[count] : throw TooLong(maxCount);
        for (var i = 0; i < count; i++)
        {
            read[i] = Field(default, format);
        }

        _position = position + 1;
        return read;
    }

    /// <summary>A list with no limit. It grows with the items that are really there, whatever count is announced.</summary>
    public List<T> GrowingList<T>(IEnumerable<T>? items, Format<T> format)
    {
        if (!IsReading)
        {
            return [.. PutList(items, format)];
        }

        var (position, read) = (_position, new List<T>());
        for (var count = _reader.ReadArrayHeader(); count > 0; count--)
        {
            read.Add(Field(default, format));
        }

        _position = position + 1;
        return read;
    }

    /// <summary>Items that are bytes already, joined into one byte string. What is read points into the input.</summary>
    public List<T> Joined<T>(List<T>? items, Func<T, ReadOnlyMemory<byte>> bytesOf, Func<ReadOnlyMemory<byte>, List<T>> split)
    {
        if (IsReading)
        {
            return split(SharedBytes(null));
        }

        items ??= [];
        if (_mode == Mode.Write)
        {
            var length = 0;
            foreach (var item in items)
            {
                length = checked(length + bytesOf(item).Length);
            }

            _writer.WriteBinHeader(length);
            foreach (var item in items)
            {
                _writer.WriteRaw(bytesOf(item).Span);
            }
        }

        _position++;
        return items;
    }

    private static InvalidDataException TooLong(int maxCount) => new($"A list has over {maxCount} items.");

    private T[] PutList<T>(IEnumerable<T>? items, Format<T> format)
    {
        var (position, array) = (_position, items as T[] ?? [.. items ?? []]);
        if (_mode == Mode.Write)
        {
            _writer.WriteArrayHeader(array.Length);
            foreach (var item in array)
            {
                Field(item, format);
            }
        }

        _position = position + 1;
        return array;
    }
}
