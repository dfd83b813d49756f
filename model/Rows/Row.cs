using System.Collections;

namespace ClusterDb;

/// <summary>
/// Values by column name, for tables that have no C# record: <c>new Row { ["id"] = 1, ["name"] = "Ann" }</c>.
/// A row is checked against its table when it is written.
/// </summary>
public sealed class Row : IEnumerable<KeyValuePair<string, object?>>
{
    // Rows that were read share their table's array of names, so it is replaced and never changed.
    private string[] _names;
    private object?[] _values;
    private readonly IReadOnlyList<Column>? _columns;

    /// <summary>Creates a row with no columns.</summary>
    public Row()
        : this([], [], version: 0)
    {
    }

    internal Row(string[] names, object?[] values, long version) => (_names, _values, Version) = (names, values, version);

    internal Row(TableSchema schema, object?[] values, long version)
        : this(schema.ColumnNames, values, version) => _columns = schema.Columns;

    internal Row(string[] names, IReadOnlyList<Column>? columns, object?[] values, long version)
        : this(names, values, version) => _columns = columns;

    /// <summary>The version of the commit that wrote the row, or 0 if it was not read from a committed one.</summary>
    public long Version { get; }

    /// <summary>The names of the columns, in order.</summary>
    public IReadOnlyList<string> Columns => Array.AsReadOnly(_names);

    /// <summary>A column's value. Setting a column that the row lacks adds it.</summary>
    /// <exception cref="ClusterDbException">The column to get is not in the row.</exception>
    public object? this[string column]
    {
        get => PlaceOf(column) is >= 0 and var at ? Shown(_values[at]) : throw Names.NoSuchColumn(column, _names);
        set
        {
            ArgumentNullException.ThrowIfNull(column);
            if (PlaceOf(column) is >= 0 and var at)
            {
                _values[at] = value;
            }
            else
            {
                (_names, _values) = ([.. _names, column], [.. _values, value]);
            }
        }
    }

    /// <summary>Whether the row has that column, be its value null or not.</summary>
    public bool Contains(string column) => PlaceOf(column) >= 0;

    /// <summary>A column's value as a <typeparamref name="T"/>. A number may be read as any type that holds it.</summary>
    /// <remarks>An enum is its number, and as a string its name. A nested value is a JsonElement.</remarks>
    /// <exception cref="ClusterDbException">There is no such column, or its value is of another type.</exception>
    public T Get<T>(string column)
    {
        var value = this[column];
        if (value is T || (value is null && default(T) is null))
        {
            return (T)value!;
        }

        var wanted = Nullable.GetUnderlyingType(typeof(T)) ?? typeof(T);
        var converted = value switch
        {
            null => null,
            _ when wanted == typeof(string) && ColumnAt(PlaceOf(column)) is { Enum: not null } named => named.Codec.Format(value),
            _ when wanted.IsEnum && ValueCodec.For(Enum.GetUnderlyingType(wanted))?.Convert(value) is { } number =>
                Enum.ToObject(wanted, number),
            _ => ValueCodec.For(wanted)?.Convert(value),
        };
        return (T)(converted ?? throw new ClusterDbException(
            ErrorCode.InvalidValue,
            $"Column '{column}' holds {value?.GetType().Name ?? "null"}, which cannot be read as {wanted.Name}."));
    }

    /// <summary>The row as one JSON object, from which the same values can be read back.</summary>
    public string ToJson() => RowJson.ToText(this);

    /// <summary>The row as JSON.</summary>
    public override string ToString() => ToJson();

    /// <summary>The names and values, in order.</summary>
    public IEnumerator<KeyValuePair<string, object?>> GetEnumerator() =>
        _names.Zip(_values, static (name, value) => KeyValuePair.Create(name, Shown(value))).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>A copy with one column set.</summary>
    internal Row With(string column, object? value) => new(_names, _columns, [.. _values], version: 0) { [column] = value };

    /// <summary>
    /// A copy of a row that was read, with only some of its columns under the names that they were asked for by.
    /// </summary>
    internal Row Project(string[] names)
    {
        var places = Array.ConvertAll(names, PlaceOf);
        return new(names, Array.ConvertAll(places, at => _columns![at]), Array.ConvertAll(places, at => _values[at]), Version);
    }

    /// <summary>Each column's name and value. A nested value may be a <see cref="NestedValue"/>, and is not parsed.</summary>
    internal IEnumerable<(string Name, object? Value, Column? Column)> Cells() =>
        _names.Select((name, place) => (name, _values[place], ColumnAt(place)));

    /// <summary>The value at a place, as <see cref="Cells"/> has it.</summary>
    internal object? CellAt(int place) => _values[place];

    /// <summary>The table's column at a place, if the row was read from a table and had that column then.</summary>
    internal Column? ColumnAt(int place) => place < _columns?.Count ? _columns[place] : null;

    /// <summary>The values in the order of a table's columns, not yet converted, as <see cref="Cells"/> has them.</summary>
    internal object?[] ValuesFor(TableSchema schema)
    {
        if (ReferenceEquals(_names, schema.ColumnNames))
        {
            return _values;
        }

        object?[] values = [.. schema.Columns.Select(column => column.Default)];
        for (var i = 0; i < _names.Length; i++)
        {
            values[schema.PositionOf(_names[i])] = _values[i];
        }

        return values;
    }

    private static object? Shown(object? value) => value is NestedValue nested ? nested.Element : value;

    private int PlaceOf(string column)
    {
        var place = Array.IndexOf(_names, column);
        for (var at = 0; place < 0 && at < _columns?.Count; at++)
        {
            place = _columns[at].FormerNames.Contains(column) ? at : -1;
        }

        return place;
    }
}
