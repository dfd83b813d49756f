using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.Api.Tests.Shapes;

/// <summary>The values with which generated classes fill themselves. Edge values are about as likely as all others.</summary>
public sealed class RandomMembers(int seed)
{
    private const int MaxDepth = 4;

    private static readonly string[] Texts =
        ["", " ", "a", "A", "null", "$type", "0", "\0", "a\0b", "\"\\\n", "İß", "e\u0301", "😀", "\uffff", new('x', 300)];

    private static readonly string[] Documents =
    [
        "{}", "[]", "0", "-1.50", "1e400", "123456789012345678901234567890.5", "true", "\"\"", "\"\\u0000é😀\"",
        "[null,[[]],{}]", """{"b":1,"a":{"":null,"$type":"x"},"A":[1.0]}""",
    ];

    private static readonly string[] Addresses =
        ["https://example.com", "HTTP://Example.com:80/a%20b/../c?q=%26#F", "../up?x", "/rooted", "", "mailto:a@b.c", "urn:é"];

    private readonly Random _random = new(seed);
    private int _depth;

    public int Below(int limit) => _random.Next(limit);

    /// <summary>Whether to leave a value out. Deep down it always is, which ends recursive types.</summary>
    public bool Omits() => _depth >= MaxDepth || Below(3) == 0;

    public T Nested<T>(Func<T> make)
    {
        _depth++;
        var value = make();
        _depth--;
        return value;
    }

    public T Initial<T>(Func<RandomMembers, T> make) => make(this);

    public List<T> Many<T>(Func<T> make) => Omits() ? [] : [.. Enumerable.Range(0, 1 + Below(3)).Select(_ => Nested(make))];

    public Dictionary<TKey, T> Pairs<TKey, T>(Func<TKey> key, Func<T> value)
        where TKey : notnull => Many(key).Distinct().ToDictionary(each => each, _ => Nested(value));

    public T Any<T>() => (T)(typeof(T).IsEnum ? Enum.ToObject(typeof(T), Below(2) == 0 ? Below(4) : Bits()) : Scalar(typeof(T)));

    private T Pick<T>(params T[] choices) => choices[Below(choices.Length)];

    private long Bits() => Below(2) == 0
        ? _random.NextInt64(long.MinValue, long.MaxValue)
        : Pick(0, 1, -1, 127, 128, short.MinValue, int.MaxValue, int.MinValue, long.MinValue, long.MaxValue);

    private long Ticks(long max) => Pick(0, 1, max, _random.NextInt64(max), _random.NextInt64(max));

    private object Scalar(Type type) => type.Name switch
    {
        nameof(Boolean) => Below(2) == 0,
        nameof(SByte) => (sbyte)Bits(),
        nameof(Byte) => (byte)Bits(),
        nameof(Int16) => (short)Bits(),
        nameof(UInt16) => (ushort)Bits(),
        nameof(Int32) => (int)Bits(),
        nameof(UInt32) => (uint)Bits(),
        nameof(Int64) => Bits(),
        nameof(UInt64) => (ulong)Bits(),
        nameof(Single) => Pick(-0f, 0f, float.NaN, float.NegativeInfinity, float.Epsilon, float.MaxValue, _random.NextSingle()),
        nameof(Double) => Pick(-0d, 0d, double.NaN, double.PositiveInfinity, double.Epsilon, Bits() / 3d, _random.NextDouble()),
        nameof(Decimal) => Pick(0m, 1.10m, decimal.MinValue, 1e-28m, new((int)Bits(), (int)Bits(), 7, true, (byte)Below(29))),
        nameof(String) => Pick(Texts) + Pick("", "", $"{Bits()}"),
        nameof(Char) => Pick('\0', 'a', ' ', '"', 'é', '\uffff'),
        "Byte[]" => Many(() => (byte)Bits()).ToArray(),
        nameof(Guid) => Pick(Guid.Empty, Guid.AllBitsSet, new(_random.GetItems<byte>([0, 1, 127, 128, 255], 16))),
        nameof(DateTime) => new DateTime(Ticks(DateTime.MaxValue.Ticks), Pick(DateTimeKind.Utc, DateTimeKind.Unspecified)),
        nameof(DateTimeOffset) => Pick(
            DateTimeOffset.MinValue, DateTimeOffset.MaxValue,
            new(TimeSpan.TicksPerDay + Ticks(DateTime.MaxValue.Ticks / 2), TimeSpan.FromMinutes(Pick(-840, -210, 1, 345, 840)))),
        nameof(DateOnly) => DateOnly.FromDayNumber((int)Ticks(DateOnly.MaxValue.DayNumber)),
        nameof(TimeOnly) => new TimeOnly(Ticks(TimeOnly.MaxValue.Ticks)),
        nameof(TimeSpan) => new TimeSpan(Bits()),
        nameof(Uri) => new Uri(Pick(Addresses), UriKind.RelativeOrAbsolute),
        nameof(JsonElement) => JsonElement.Parse(Pick([.. Documents, "null"])),
        nameof(JsonNode) => JsonNode.Parse(Pick(Documents))!,
        nameof(JsonObject) => new JsonObject { [Pick(Texts)] = JsonNode.Parse(Pick(Documents)), ["n"] = Bits() },
        nameof(JsonArray) => new JsonArray(JsonNode.Parse(Pick(Documents)), null, Pick(Texts)),
        _ => throw new ArgumentException($"There are no values for {type}.", nameof(type)),
    };
}
