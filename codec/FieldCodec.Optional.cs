using MessagePack;

namespace ClusterDb.Codec;

// Fields that may be nil or absent.
internal ref partial struct FieldCodec
{
    public int? OptionalInt32(int? value) => Nil(value is null) ? null : Int32(value);

    public long? OptionalInt64(long? value) => Nil(value is null) ? null : Int64(value);

    public string? OptionalText(string? value) => Nil(value is null) ? null : Text(value);

    public T? Optional<T>(T? value, Format<T> format)
        where T : class => Nil(value is null) ? null : Field(value, format);

    public T? Optional<T>(T? value, Format<T> format)
        where T : struct => Nil(value is null) ? null : Field(value, format);

    public T[]? OptionalList<T>(T[]? items, int maxCount, Format<T> format) =>
        Nil(items is null) ? null : List(items, maxCount, format);

    /// <summary>An appended text. It is null if the message ends here, or has a field of another type.</summary>
    public string? AppendedText(string? value) =>
        HasMore(value is not null) && NextIs(MessagePackType.String) ? Text(value) : null;

    /// <summary>An appended bare message. It is null if the message ends here, or has a field of another type.</summary>
    public T? Appended<T>(T? value, Format<T> format)
        where T : class =>
        HasMore(value is not null) && !Nil(value is null) && NextIs(MessagePackType.Binary) ? Field(value, format) : null;

    /// <summary>A field that means nothing in this message. It is written as nil, and skipped whatever it holds.</summary>
    public void Unused()
    {
        if (Next())
        {
            Skip(1);
        }
        else if (_mode == Mode.Write)
        {
            _writer.WriteNil();
        }
    }

    /// <summary>Whether the next field is nil. If so it is passed; if not, the caller goes on to name its type.</summary>
    private bool Nil(bool isNull)
    {
        var isNil = IsReading ? _reader.TryReadNil() : isNull;
        if (isNil && _mode == Mode.Write)
        {
            _writer.WriteNil();
        }

        _position += isNil ? 1 : 0;
        return isNil;
    }

    private readonly bool NextIs(MessagePackType type) => !IsReading || _reader.NextMessagePackType == type;
}
