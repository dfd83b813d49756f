using System.Numerics;
using System.Text.Json;

namespace ClusterDb.Model.Values;

/// <summary>A whole number that text and JSON show and accept by name. Its keys and fields are those of the number.</summary>
internal sealed class EnumCodec<T> : ValueCodec<T>
    where T : struct, IBinaryInteger<T>, IMinMaxValue<T>
{
    private const int NamesInMessages = 20;

    private readonly IntegerCodec<T> _number;
    private readonly EnumNames _names;
    private readonly Dictionary<string, T> _byName = new(StringComparer.Ordinal);
    private readonly Dictionary<T, string> _byNumber = [];

    // Null where two values have names that differ only in case.
    private readonly Dictionary<string, T?> _byNameInAnyCase = new(StringComparer.OrdinalIgnoreCase);
    private readonly KeyValuePair<T, string>[] _flagsDescending;

    public EnumCodec(IntegerCodec<T> number, EnumNames names)
        : base(number.Type, number.Shape)
    {
        (_number, _names) = (number, names);
        foreach (var (name, value) in names.Values)
        {
            var stored = _byName[name] = T.CreateTruncating(value);
            _byNumber.TryAdd(stored, name);
            _byNameInAnyCase[name] = _byNameInAnyCase.GetValueOrDefault(name, stored) == stored ? stored : null;
        }

        _flagsDescending = names.IsFlags ? [.. _byNumber.OrderByDescending(each => each.Key)] : [];
    }

    public override string Expected => _names.Values.Count == 0
        ? _number.Expected
        : $"{string.Join(", ", _names.Values.Take(NamesInMessages).Select(each => each.Key))}"
            + $"{(_names.Values.Count > NamesInMessages ? ", another of its names" : "")} or {_number.Expected}";

    public override void WriteKey(ByteWriter key, T value) => _number.WriteKey(key, value);

    public override T ReadKey(ref ByteReader key) => _number.ReadKey(ref key);

    public override void WriteValue(ByteWriter row, T value) => _number.WriteValue(row, value);

    public override T ReadValue(ref ByteReader row) => _number.ReadValue(ref row);

    public override object? Convert(object value) => value is string text ? Parse(text) : _number.Convert(value);

    public override object? Parse(string text)
    {
        if (!_names.IsFlags)
        {
            return Find(text) ?? _number.Parse(text);
        }

        var value = T.Zero;
        foreach (var name in text.AsSpan().Split(','))
        {
            if (Find(text[name].Trim(' ')) is not { } part)
            {
                return _number.Parse(text);
            }

            value |= part;
        }

        return value;
    }

    public override string Format(object value) => NameOf((T)value) ?? _number.Format(value);

    public override bool TakesJson(JsonValueKind kind) => _number.TakesJson(kind);

    public override void WriteJson(Utf8JsonWriter writer, object value)
    {
        if (NameOf((T)value) is { } name)
        {
            writer.WriteStringValue(name);
        }
        else
        {
            _number.WriteJson(writer, value);
        }
    }

    /// <summary>Case is ignored unless two values differ in nothing else.</summary>
    private T? Find(string name) => _byName.TryGetValue(name, out var exact) ? exact : _byNameInAnyCase.GetValueOrDefault(name);

    private string? NameOf(T value)
    {
        if (_byNumber.TryGetValue(value, out var name) || !_names.IsFlags || T.IsZero(value))
        {
            return name;
        }

        List<string> parts = [];
        foreach (var (flag, flagName) in _flagsDescending)
        {
            if (!T.IsZero(flag) && (value & flag) == flag)
            {
                value ^= flag;
                parts.Insert(0, flagName);
            }
        }

        return T.IsZero(value) ? string.Join(", ", parts) : null;
    }
}
