using System.Buffers;
using MessagePack;

namespace ClusterDb.Codec;

/// <summary>
/// Runs a <see cref="FieldList{T}"/>. Each method stands for one field. When reading, it ignores its argument and returns the
/// field from the input. When writing or counting, it returns its argument. This part handles whole messages and nesting.
/// </summary>
internal ref partial struct FieldCodec
{
    private readonly Mode _mode;
    private readonly bool _isBare;
    private readonly bool _refusesUnknownFields;
    private MessagePackReader _reader;
    private MessagePackWriter _writer;

    // Of the innermost message: how many fields it has, and how many of them the list has passed.
    private int _count;
    private int _position;

    // When counting: where the appended fields begin, and where those begin that can be left out.
    private int? _firstAppended;
    private int? _firstOmitted;

    private FieldCodec(IBufferWriter<byte> output)
    {
        _mode = Mode.Write;
        _writer = new MessagePackWriter(output);
    }

    private FieldCodec(scoped in ReadOnlySequence<byte> input, bool isBare, bool refusesUnknownFields)
    {
        (_mode, _isBare, _refusesUnknownFields) = (Mode.Read, isBare, refusesUnknownFields);
        _reader = new MessagePackReader(input);
    }

    private enum Mode
    {
        Count = 0,
        Read,
        Write,
    }

    public readonly bool IsReading => _mode == Mode.Read;

    public static (int Required, int Written, bool HasAppended) Count<T>(FieldList<T> fields, T? message)
    {
        var codec = default(FieldCodec);
        fields(ref codec, message);
        return (codec._firstAppended ?? codec._position, codec._firstOmitted ?? codec._position, codec._firstAppended.HasValue);
    }

    public static void Write<T>(IBufferWriter<byte> output, Format<T> format, T message)
    {
        var codec = new FieldCodec(output);
        codec.WriteFields(format, message);
        codec._writer.Flush();
    }

    public static T Read<T>(in ReadOnlySequence<byte> input, Format<T> format, bool refusesUnknownFields)
    {
        var codec = new FieldCodec(input, format.Layout == FieldLayout.Bare, refusesUnknownFields);
        var message = codec.ReadFields(format);
        return codec._isBare || codec._reader.End
            ? message
            : throw new InvalidDataException("There are bytes after the end of the message.");
    }

    /// <summary>A field that has a format of its own.</summary>
    public T Field<T>(T? value, Format<T> format)
    {
        var (count, position) = (_count, _position);
        if (_mode != Mode.Count && format.Layout == FieldLayout.Bare)
        {
            value = Wrapped(value, format);
        }
        else if (IsReading)
        {
            value = ReadFields(format);
        }
        else if (_mode == Mode.Write)
        {
            WriteFields(format, value!);
        }

        (_count, _position) = (count, position + 1);
        return value!;
    }

    /// <inheritdoc cref="Field{T}(T, Format{T})"/>
    public T Field<T>(T? value, Format<T> format)
        where T : struct => Field(value.GetValueOrDefault(), format);

    /// <summary>
    /// Whether the message goes on with a field that a later release appended. A writer leaves out the appended fields that
    /// follow the last needed one.
    /// </summary>
    /// <param name="isNeeded">Whether the field says something that its absence would not.</param>
    /// <param name="fields">How many fields were appended together, if none of them is read without the others.</param>
    public bool HasMore(bool isNeeded, int fields = 1)
    {
        if (_mode == Mode.Count)
        {
            _firstAppended ??= _position;
            _firstOmitted = isNeeded ? null : _firstOmitted ?? _position;
            return true;
        }

        return _isBare ? !_reader.End : _count - _position >= fields;
    }

    /// <summary>Skips the rest of an array now, which otherwise happens after its field list and its checks.</summary>
    public void SkipUnknownFields()
    {
        if (IsReading && _position < _count)
        {
            Skip(_count - _position);
            _position = _count;
        }
    }

    private T Wrapped<T>(T? message, Format<T> format)
    {
        var bytes = SharedBytes(IsReading ? null : format.Encode(message!));
        return IsReading ? format.Decode(bytes) : message!;
    }

    private T ReadFields<T>(Format<T> format)
    {
        (_count, _position) = (0, 0);
        if (format.Layout == FieldLayout.Array && (_count = _reader.ReadArrayHeader()) < format.RequiredFields)
        {
            throw new InvalidDataException("A message lacks fields.");
        }

        var message = format.Fields(ref this, default);
        if (format.AfterRead is { } afterRead)
        {
            message = afterRead(message);
        }

        SkipUnknownFields();
        return message;
    }

    private void WriteFields<T>(Format<T> format, T message)
    {
        (_count, _position) = (format.Layout == FieldLayout.Single ? 1 : format.FieldsToWrite(message), 0);
        if (format.Layout == FieldLayout.Array)
        {
            _writer.WriteArrayHeader(_count);
        }

        format.Fields(ref this, message);
        if (_position != _count)
        {
            throw new InvalidOperationException("The number of a message's fields may vary only through HasMore.");
        }
    }

    /// <summary>
    /// Skips without recursion, and checks each count: MessagePack's own Skip takes one of 2^31 or more as negative, and stops.
    /// </summary>
    private void Skip(long count)
    {
        if (_refusesUnknownFields)
        {
            throw new InvalidDataException("The command has a field that its version does not have.");
        }

        for (; count > 0; count--)
        {
            switch (_reader.NextMessagePackType)
            {
                case MessagePackType.Array:
                    count += (uint)_reader.ReadArrayHeader();
                    break;
                case MessagePackType.Map:
                    count += 2L * (uint)_reader.ReadMapHeader();
                    break;
                default:
                    _reader.Skip();
                    break;
            }
        }
    }
}
