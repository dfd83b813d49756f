using System.Text;
using System.Text.Json;

namespace ClusterDb.Exchange.Json;

/// <summary>The members of each object, as text.</summary>
internal sealed class JsonRecords(JsonObjects objects) : IRecords
{
    private const int MaxFields = 64 * 1024;
    private const int MaxNameChars = MaxFields * Names.MaxBytes;

    private readonly List<string> _fields = [];
    private readonly Dictionary<string, int> _places = new(StringComparer.Ordinal);
    private readonly List<(int Field, CellKind Kind, Range Text)> _cells = [];
    private char[] _text = [];
    private int _nameChars;

    public IReadOnlyList<string> Fields => _fields;

    public long Line => objects.Line;

    public int Count => _cells.Count;

    public bool MoveNext()
    {
        if (!objects.MoveNext())
        {
            return false;
        }

        var json = objects.Current;
        _text = _text.Length < json.Length ? new char[json.Length + (json.Length / 2)] : _text;
        _cells.Clear();
        var reader = new Utf8JsonReader(json, JsonObjects.Lenient);
        reader.Read();
        for (var used = 0; reader.Read() && reader.TokenType == JsonTokenType.PropertyName;)
        {
            var room = _text.AsSpan(used);
            var field = FieldOf(room[..Unescape(reader, room)]);
            reader.Read();
            var (kind, start) = (KindOf(reader.TokenType), (int)reader.TokenStartIndex);
            reader.Skip();
            var length = kind == CellKind.String
                ? Unescape(reader, room)
                : Encoding.UTF8.GetChars(json[start..(int)reader.BytesConsumed], room);
            _cells.Add((field, kind, used..(used += length)));
        }

        return true;
    }

    public Cell Get(int index) => new(_cells[index].Field, _cells[index].Kind, _text.AsSpan(_cells[index].Text));

    public void Dispose() => objects.Dispose();

    private static CellKind KindOf(JsonTokenType token) => token switch
    {
        JsonTokenType.Null => CellKind.Null,
        JsonTokenType.String => CellKind.String,
        JsonTokenType.Number => CellKind.Number,
        JsonTokenType.True or JsonTokenType.False => CellKind.Bool,
        _ => CellKind.Nested,
    };

    private int Unescape(in Utf8JsonReader reader, Span<char> room)
    {
        try
        {
            return reader.CopyString(room);
        }
        catch (InvalidOperationException)
        {
            var text = ImportErrors.Quote(Encoding.UTF8.GetString(reader.ValueSpan));
            throw ImportErrors.Malformed(Line, $"{text} has half of a surrogate pair, which is not text.");
        }
    }

    private int FieldOf(ReadOnlySpan<char> name)
    {
        if (!_places.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name, out var field))
        {
            _fields.Add(
                _fields.Count < MaxFields && (_nameChars += name.Length) <= MaxNameChars
                    ? name.ToString()
                    : throw ImportErrors.Malformed(
                        Line, "The rows have too many different members, or their names are too long."));
            _places.Add(_fields[^1], field = _fields.Count - 1);
        }

        return field;
    }
}
