namespace ClusterDb.Model.Expressions;

/// <summary>
/// Stands for each element of a list or a map in turn, as in <c>Lines[].Sku</c>. Only the term of an index may have one, and the
/// index then has an entry for each element.
/// </summary>
internal sealed class EachElement : Expr
{
    private readonly Column _column;

    private EachElement(Expr collection, ElementRead element)
        : base(element.Codec, (int)element.Part, collection) => (Part, _column) = (element.Part, element.Column);

    public Expr Collection => Children[0];

    public ElementPart Part { get; }

    /// <summary>What follows the collection in text.</summary>
    public string Suffix => Collection.Type != ColumnType.Map ? "[]" : Part == ElementPart.Item ? "[].key" : "[].value";

    public override string Name => Collection.Name + Suffix;

    public override Column Column => _column with { Name = Name };

    public static EachElement Of(Expr collection, ElementPart part = ElementPart.Item) => part == ElementPart.Place
        ? throw QueryLimits.Invalid($"The place of an element in '{collection}' cannot be indexed.")
        : new(collection, ElementRead.Of(collection, level: 0, part));

    /// <summary>Rewrites an expression about the element in hand at one level as one about each element.</summary>
    public static Expr InPlaceOf(int level, Expr collection, Expr expr) => expr.Replace(part => part switch
    {
        ElementRead { Part: not ElementPart.Place } read when read.Level == level => Of(collection, read.Part),

        // An inner walk at the same level hides this one.
        OverElements inner when inner.Level == level =>
            inner.With([InPlaceOf(level, collection, inner.Collection), inner.Aggregate]),
        _ => null,
    });

    public override Expr With(Expr[] children) => Of(children[0], Part);

    protected override bool HasDetailsOf(Expr other) => ((EachElement)other).Part == Part;
}
