namespace ClusterDb;

/// <summary>A table's columns and key. Two schemas are equal when both list the same in the same order.</summary>
public sealed class TableSchema : IEquatable<TableSchema>
{
    internal const int MaxColumns = 1024;

    private readonly Dictionary<string, int> _positions = new(StringComparer.Ordinal);

    /// <summary>Defines a table.</summary>
    /// <param name="columns">The columns, 1,024 at most.</param>
    /// <param name="key">The names of the columns that identify and order the rows. None may be nullable.</param>
    /// <exception cref="ClusterDbException">The definition is not allowed.</exception>
    public TableSchema(IEnumerable<Column> columns, params IEnumerable<string> key)
    {
        Columns = [.. columns];
        Key = [.. key];
        if (Columns.Count is 0 or > MaxColumns)
        {
            throw Names.Invalid($"A table needs from 1 to {MaxColumns} columns.");
        }

        foreach (var (position, column) in Columns.Index())
        {
            AddColumn(column, position);
        }

        ColumnNames = [.. Columns.Select(column => column.Name)];
        KeyPositions = [.. Key.Select(KeyPosition)];
        if (KeyPositions.Length == 0 || KeyPositions.Distinct().Count() != KeyPositions.Length)
        {
            throw Names.Invalid("A table needs a key of one or more columns, each named once.");
        }
    }

    /// <summary>The columns, in the order of their definition.</summary>
    public IReadOnlyList<Column> Columns { get; }

    /// <summary>The names of the key's columns, most significant first.</summary>
    public IReadOnlyList<string> Key { get; }

    internal string[] ColumnNames { get; }

    /// <summary>Where each column of the key is in <see cref="Columns"/>.</summary>
    internal int[] KeyPositions { get; }

    /// <summary>The column of that name.</summary>
    /// <exception cref="ClusterDbException">There is no such column.</exception>
    public Column this[string name] => Columns[PositionOf(name)];

    /// <summary>
    /// Reads a definition as WiredTiger writes one: <c>key_format=q,value_format=Si,columns=(id,name,age)</c>. With
    /// <c>key_format=r</c> the key is <c>serial</c>, so that rows can be appended.
    /// </summary>
    /// <exception cref="ClusterDbException">The definition is malformed or not allowed.</exception>
    public static TableSchema Parse(string definition) => TableFormats.Parse(definition);

    /// <inheritdoc/>
    public bool Equals(TableSchema? other) =>
        other is not null && Columns.SequenceEqual(other.Columns) && Key.SequenceEqual(other.Key);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as TableSchema);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Columns.Count, Columns[0], Key[0]);

    /// <summary>The definition on one line, such as <c>id:int64,name:string key id</c>.</summary>
    public override string ToString() => $"{string.Join(',', Columns)} key {string.Join(',', Key)}";

    /// <summary>Where the column is that has this name or once had it, or null.</summary>
    internal int? Find(string name) => _positions.TryGetValue(name, out var position) ? position : null;

    internal int PositionOf(string name) => Find(name) ?? throw Names.NoSuchColumn(name, ColumnNames);

    private void AddColumn(Column column, int position)
    {
        Names.Check(column?.Name, "column");
        if (!Enum.IsDefined(column!.Type))
        {
            throw Names.Invalid($"Column '{column.Name}' has an unknown type.");
        }

        SequenceType.Check(column);
        ColumnRules.Check(column);
        if (column.IsSerial && (column.Type != ColumnType.Int64 || !Key.SequenceEqual([column.Name])))
        {
            throw Names.Invalid($"Column '{column.Name}' is serial, so it must be an int64 and the table's whole key.");
        }

        foreach (var name in column.FormerNames.Prepend(column.Name))
        {
            if (!_positions.TryAdd(name, position))
            {
                throw Names.Invalid($"Column '{name}' is defined twice.");
            }
        }
    }

    private int KeyPosition(string name)
    {
        Names.Check(name, "key column");
        var position = PositionOf(name);
        if (!Columns[position].IsComparable)
        {
            throw Names.Invalid(ColumnRules.CannotBe(Columns[position], "part of the key"));
        }

        return Columns[position].IsNullable ? throw Names.Invalid($"Key column '{name}' cannot be nullable.") : position;
    }
}
