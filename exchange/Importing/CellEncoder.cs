using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json;

namespace ClusterDb.Exchange.Importing;

/// <summary>
/// Appends one column's part of a key or row. The usual spellings of the usual types go from text to bytes with no allocation;
/// all else is left to the codec, so both ways accept the same.
/// </summary>
internal class CellEncoder(ColumnSlot slot, bool isKey)
{
    public ColumnSlot Slot => slot;

    protected bool IsKey => isKey;

    public static CellEncoder For(ColumnSlot slot, bool isKey) => slot.Codec switch
    {
        ISequenceCodec => new SequenceEncoder(slot),
        JsonValueCodec nested => new Nested(slot, nested),
        ValueCodec<long> => new Whole<long>(slot, isKey),
        ValueCodec<int> => new Whole<int>(slot, isKey),
        ValueCodec<double> => new Real(slot, isKey),
        ValueCodec<decimal> => new Exact(slot, isKey),
        ValueCodec<DateTime> => new Time(slot, isKey),
        ValueCodec<bool> => new Truth(slot, isKey),
        ValueCodec<string> when !isKey => new Text(slot),
        _ => new CellEncoder(slot, isKey),
    };

    public virtual bool TryWriteText(ByteWriter target, ReadOnlySpan<char> text) =>
        WriteBoxed(target, slot.Codec.Parse(text.ToString()));

    public virtual bool TryWrite(ByteWriter target, object value) => WriteBoxed(target, slot.Codec.Convert(value));

    private bool WriteBoxed(ByteWriter target, object? value)
    {
        if (value is not null && isKey)
        {
            slot.Codec.WriteBoxedKey(target, value);
        }
        else if (value is not null)
        {
            slot.Codec.WriteBoxedField(target, slot.Id, value);
        }

        return value is not null;
    }

    private abstract class Typed<T>(ColumnSlot slot, bool isKey) : CellEncoder(slot, isKey)
        where T : struct
    {
        private readonly ValueCodec<T> _codec = (ValueCodec<T>)slot.Codec;

        public sealed override bool TryWriteText(ByteWriter target, ReadOnlySpan<char> text)
        {
            if (!TryParse(text, out var value))
            {
                return base.TryWriteText(target, text);
            }

            if (IsKey)
            {
                _codec.WriteKey(target, value);
            }
            else
            {
                _codec.WriteField(target, Slot.Id, value);
            }

            return true;
        }

        protected abstract bool TryParse(ReadOnlySpan<char> text, out T value);
    }

    private sealed class Whole<T>(ColumnSlot slot, bool isKey) : Typed<T>(slot, isKey)
        where T : struct, IBinaryInteger<T>
    {
        protected override bool TryParse(ReadOnlySpan<char> text, out T value) =>
            T.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out value);
    }

    private sealed class Real(ColumnSlot slot, bool isKey) : Typed<double>(slot, isKey)
    {
        protected override bool TryParse(ReadOnlySpan<char> text, out double value) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);
    }

    private sealed class Exact(ColumnSlot slot, bool isKey) : Typed<decimal>(slot, isKey)
    {
        private const int CharsThatNeverRound = 28;
        private const NumberStyles Plain = NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint;

        protected override bool TryParse(ReadOnlySpan<char> text, out decimal value) =>
            decimal.TryParse(text, Plain, CultureInfo.InvariantCulture, out value) && text.Length <= CharsThatNeverRound;
    }

    private sealed class Time(ColumnSlot slot, bool isKey) : Typed<DateTime>(slot, isKey)
    {
        protected override bool TryParse(ReadOnlySpan<char> text, out DateTime value) => IsoTime.TryParse(text, out value);
    }

    private sealed class Truth(ColumnSlot slot, bool isKey) : Typed<bool>(slot, isKey)
    {
        protected override bool TryParse(ReadOnlySpan<char> text, out bool value) => bool.TryParse(text, out value);
    }

    /// <summary>Takes JSON text. It throws for JSON that does not fit, so that the error can name the member.</summary>
    private sealed class Nested(ColumnSlot slot, JsonValueCodec codec) : CellEncoder(slot, isKey: false)
    {
        private readonly ByteWriter _utf8 = new();

        public override bool TryWriteText(ByteWriter target, ReadOnlySpan<char> text)
        {
            _utf8.Clear();
            Encoding.UTF8.GetBytes(text, _utf8);
            target.WriteNumber(RowFields.Tag(Slot.Id, codec.Shape));
            try
            {
                var maxLength = target.Length + DataLimits.RowBytesCeiling;
                return StrictText.IsValid(text) && codec.TryWriteText(target, _utf8.Span, JsonValueCodec.Lenient, 0, maxLength);
            }
            catch (JsonException)
            {
                throw new ClusterDbException(ErrorCode.InvalidValue, "It is not valid JSON, in which text needs double quotes.");
            }
        }
    }

    private sealed class Text(ColumnSlot slot) : CellEncoder(slot, isKey: false)
    {
        public override bool TryWriteText(ByteWriter target, ReadOnlySpan<char> text)
        {
            if (!StrictText.IsValid(text))
            {
                return false;
            }

            var length = Encoding.UTF8.GetByteCount(text);
            target.WriteNumber(RowFields.Tag(Slot.Id, FieldShape.Sized));
            target.WriteNumber(length);
            Encoding.UTF8.GetBytes(text, target.Append(length));
            return true;
        }
    }
}
