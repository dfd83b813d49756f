namespace ClusterDb.Model.Expressions;

/// <summary>
/// Reads what <see cref="ExprWriter"/> wrote. Bad bytes throw <see cref="MalformedDataException"/>, and an expression that does
/// not fit its tables <see cref="ErrorCode.InvalidQuery"/>. All that one reader reads shares <see cref="QueryLimits"/>.
/// </summary>
internal sealed class ExprReader
{
    private readonly List<(int Level, Expr Collection)> _collections = [];
    private int _parts;
    private int _ranges;

    /// <summary>The columns of each source that may be read.</summary>
    public List<ColumnSlot[]> Sources { get; } = [];

    /// <summary>Whether an <see cref="EachElement"/> is allowed.</summary>
    public bool ReadsIndexTerms { get; init; }

    public Expr Read(ref ByteReader reader) => Read(ref reader, depth: 0);

    public Condition ReadCondition(ref ByteReader reader) => Condition.Holds(Read(ref reader));

    private Expr Read(ref ByteReader reader, int depth)
    {
        QueryLimits.CheckExpression(depth++, ++_parts);
        switch ((ExprTag)reader.ReadCount((int)(ReadsIndexTerms ? ExprTag.EachElement : ExprTag.Or)))
        {
            case ExprTag.Constant:
                var codec = ValueCodec.For((ColumnType)reader.ReadCount((int)ColumnType.Json));
                return reader.ReadSized() is { IsEmpty: false } stored
                    ? Constant.FromStored(codec, stored)
                    : Constant.Null(codec);
            case ExprTag.Column:
                var (source, id) = (ReadSource(ref reader), reader.ReadCount());
                return new ColumnRead(
                    source,
                    Array.Find(Sources[source], slot => slot.Id == id) ?? throw QueryLimits.Invalid("The table lacks a column."));
            case ExprTag.Row:
                return new RowRead(ReadSource(ref reader), (RowPart)reader.ReadCount((int)RowPart.Value));
            case ExprTag.Member:
                var member = reader.ReadCount();
                return MemberRead.Of(Read(ref reader, depth), member);
            case ExprTag.Element:
                var (wanted, part) = (reader.ReadCount(), (ElementPart)reader.ReadCount((int)ElementPart.Place));
                return _collections.FindLast(each => each.Level == wanted).Collection is { } around
                    ? ElementRead.Of(around, wanted, part)
                    : throw new MalformedDataException("An element is read outside its collection.");
            case ExprTag.EachElement:
                var eachPart = (ElementPart)reader.ReadCount((int)ElementPart.MapValue);
                return EachElement.Of(Read(ref reader, depth), eachPart);
            case ExprTag.OverElements:
                return ReadOverElements(ref reader, depth);
            case ExprTag.Aggregate:
                var (kind, isDistinct) = ((AggregateKind)reader.ReadCount((int)AggregateKind.First), reader.ReadCount(1) == 1);
                return Aggregate.Of(kind, Read(ref reader, depth), isDistinct: isDistinct);
            case ExprTag.Conditional:
                return Conditional.Of(Condition.Holds(Read(ref reader, depth)), Read(ref reader, depth), Read(ref reader, depth));
            case ExprTag.Call:
                return Function.WithId(reader.ReadCount()).Call(ReadList(ref reader, depth));
            case ExprTag.InSet:
                var values = KeySet.Read(ref reader, QueryLimits.MaxRanges - _ranges);
                _ranges += values.Ranges.Count;
                return Condition.In(Read(ref reader, depth), values);
            case var tag:
                return Condition.Join(tag == ExprTag.And, ReadList(ref reader, depth).Select(Condition.Holds));
        }
    }

    private int ReadSource(ref ByteReader reader) =>
        reader.ReadCount() is var source && source < Sources.Count
            ? source
            : throw new MalformedDataException("There is no such table.");

    private OverElements ReadOverElements(ref ByteReader reader, int depth)
    {
        var (level, collection) = (reader.ReadCount(), Read(ref reader, depth));
        _collections.Add((level, collection));
        var aggregate = Read(ref reader, depth) as Aggregate ?? throw new MalformedDataException("An aggregate is missing.");
        _collections.RemoveAt(_collections.Count - 1);
        return OverElements.Of(collection, level, aggregate);
    }

    private Expr[] ReadList(ref ByteReader reader, int depth)
    {
        var list = new Expr[reader.ReadCount(QueryLimits.MaxParts)];
        for (var i = 0; i < list.Length; i++)
        {
            list[i] = Read(ref reader, depth);
        }

        return list;
    }
}
