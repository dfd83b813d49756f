namespace ClusterDb.Model.Expressions;

/// <summary>
/// A typed expression over rows. Lambdas, conditions in text and SQL all become these. Two are equal when they are built alike,
/// which is how a query's expression is matched with an index or a group key.
/// </summary>
/// <remarks>
/// Any value may be null, and a function of null is null. A <see cref="Condition"/> is always true or false, as in C#; the SQL
/// front end spells out SQL's third value. Each kind is made by a factory that checks types, and decoding uses those too.
/// </remarks>
internal abstract class Expr : IEquatable<Expr>
{
    private readonly int _hash;

    /// <param name="codec">The type of its values.</param>
    /// <param name="detailsHash">A hash of what <see cref="HasDetailsOf"/> compares.</param>
    /// <param name="children">The expressions that it is made of.</param>
    protected Expr(ValueCodec codec, int detailsHash, params Expr[] children)
    {
        (Codec, Children, _hash, Size) = (codec, children, detailsHash, 1);
        foreach (var child in children)
        {
            _hash = HashCode.Combine(_hash, child._hash);
            (Depth, Size, Sources) = (Math.Max(Depth, child.Depth + 1), Size + child.Size, Sources | child.Sources);
            (CanFail, HasAggregate) = (CanFail || child.CanFail, HasAggregate || child.HasAggregate);
            QueryLimits.CheckExpression(Depth, Size);
        }
    }

    public ValueCodec Codec { get; }

    public ColumnType Type => Codec.Type;

    /// <summary>Whether its values have an order. Those of nested types and JSON have none.</summary>
    public bool IsComparable => Type < ColumnType.Json;

    public Expr[] Children { get; }

    public int Depth { get; }

    /// <summary>How many expressions it is made of. One that is used twice counts twice.</summary>
    public int Size { get; }

    /// <summary>A bit for each source of the query that it reads.</summary>
    public int Sources { get; protected init; }

    /// <summary>Whether some values make it fail, as a division by zero does. Then it must see only rows that reach it.</summary>
    public bool CanFail { get; protected init; }

    /// <summary>Whether it needs a group of rows.</summary>
    public bool HasAggregate { get; protected init; }

    /// <summary>What messages and plans call it. It shows no values, since messages reach logs.</summary>
    public abstract string Name { get; }

    /// <summary>A nullable column that could hold its values. For a nested type, use <see cref="Codec"/> to read them.</summary>
    public virtual Column Column => new(Name, Type, IsNullable: true);

    /// <summary>It and all that it is made of.</summary>
    public IEnumerable<Expr> Descendants => Children.SelectMany(child => child.Descendants).Prepend(this);

    /// <summary>The same operation on other operands.</summary>
    public abstract Expr With(Expr[] children);

    /// <summary>Replaces the outermost parts for which <paramref name="replace"/> gives something.</summary>
    public Expr Replace(Func<Expr, Expr?> replace) =>
        replace(this) ?? (Children is [] ? this : With(Array.ConvertAll(Children, child => child.Replace(replace))));

    public bool Equals(Expr? other) =>
        ReferenceEquals(this, other)
        || (other is not null && _hash == other._hash && GetType() == other.GetType() && Type == other.Type && HasDetailsOf(other)
            && Children.AsSpan().SequenceEqual(other.Children));

    public sealed override bool Equals(object? obj) => Equals(obj as Expr);

    public sealed override int GetHashCode() => _hash;

    public sealed override string ToString() => Name;

    /// <summary>Compares all but the children with those of another of the same class.</summary>
    protected abstract bool HasDetailsOf(Expr other);
}
