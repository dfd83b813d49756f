namespace ClusterDb.Protocol.Access;

/// <summary>What a method, a command or a route asks of its caller.</summary>
internal sealed record Need
{
    private Need(Right? right, bool anyTableWillDo) => (Right, AnyTableWillDo) = (right, anyTableWillDo);

    /// <summary>Any user, even one with no rights.</summary>
    public static Need User { get; } = new(right: null, anyTableWillDo: true);

    /// <summary>The right to read something.</summary>
    public static Need Reader { get; } = Somewhere(ClusterDb.Right.Read);

    /// <summary>The right to write something.</summary>
    public static Need Writer { get; } = Somewhere(ClusterDb.Right.Write);

    /// <summary>The right to define some table.</summary>
    public static Need TableAdmin { get; } = Somewhere(ClusterDb.Right.Admin);

    /// <summary>Admin on the whole database. Whatever declares nothing needs this.</summary>
    public static Need Admin { get; } = Everywhere(ClusterDb.Right.Admin);

    public Right? Right { get; }

    public bool AnyTableWillDo { get; }

    public string? Table { get; private init; }

    /// <summary>Set if the table is given by id. The name that it has now, or had last, decides.</summary>
    public TableRef? Reference { get; private init; }

    /// <summary>
    /// Set if <see cref="Table"/> is looked up at this version, where it may name a table that is renamed since.
    /// </summary>
    public long? AsOf { get; private init; }

    /// <summary>What is needed as well.</summary>
    public Need? Also { get; init; }

    public static Need Everywhere(Right right) => new(right, anyTableWillDo: false);

    public static Need On(string table, Right right, long? asOf = null) => Everywhere(right) with { Table = table, AsOf = asOf };

    public static Need On(TableRef table, Right right) => Everywhere(right) with { Reference = table };

    public static Need On(int tableId, Right right) => On(new TableRef(tableId, SchemaVersion: 0), right);

    private static Need Somewhere(Right right) => new(right, anyTableWillDo: true);
}
