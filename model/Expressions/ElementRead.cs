namespace ClusterDb.Model.Expressions;

/// <summary>What can be read of one element. The numbers are stored, and never change.</summary>
internal enum ElementPart
{
    /// <summary>The element of a list, or the key of a pair of a map.</summary>
    Item = 0,

    /// <summary>The value of a pair of a map.</summary>
    MapValue = 1,

    /// <summary>Its place in the collection, from 0.</summary>
    Place = 2,
}

/// <summary>The element in hand of the nearest <see cref="OverElements"/> that has the same level.</summary>
internal sealed class ElementRead : Expr
{
    private readonly Column _column;

    private ElementRead(int level, ElementPart part, Column column, ValueCodec codec)
        : base(codec, HashCode.Combine(level, part)) => (Level, Part, _column) = (level, part, column);

    public int Level { get; }

    public ElementPart Part { get; }

    public override string Name => _column.Name;

    public override Column Column => _column;

    /// <param name="collection">A list or a map.</param>
    /// <param name="level">How many other collections are being gone through around this one.</param>
    /// <param name="part">What to read.</param>
    public static ElementRead Of(Expr collection, int level, ElementPart part = ElementPart.Item)
    {
        var members = OverElements.MembersOf(collection);
        if (part == ElementPart.Place)
        {
            return new(level, part, new($"the place in {collection}", ColumnType.Int32, true), ValueCodec.For(ColumnType.Int32));
        }

        var slot = (uint)part < members.Length ? members[(int)part] : throw QueryLimits.Invalid($"'{collection}' is not a map.");
        return new(
            level, part, slot.Column with { Name = $"{collection}[]", Type = slot.Codec.Type, IsNullable = true }, slot.Codec);
    }

    public override Expr With(Expr[] children) => this;

    protected override bool HasDetailsOf(Expr other) => other is ElementRead read && (read.Level, read.Part) == (Level, Part);
}
