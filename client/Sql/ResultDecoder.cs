namespace ClusterDb.Client.Sql;

/// <summary>Makes rows of a select's outputs. If a result is a sequence, the whole row of its table is fetched for it.</summary>
internal sealed class ResultDecoder
{
    private readonly BoundResult[] _results;
    private readonly string[] _names;
    private readonly ColumnSlot[] _slots;
    private readonly (int Source, RowMapper<Row> Mapper)[] _wholeRows;

    public ResultDecoder(BoundResults bound, Func<int, RowMapper<Row>> mapperOf)
    {
        (_results, _names) = (bound.Results, Array.ConvertAll(bound.Results, result => result.Name));
        var sources = _results.Select(result => result.Sequence?.Source).OfType<int>().Distinct().ToArray();
        _wholeRows = Array.ConvertAll(sources, source => (source, mapperOf(source)));
        Query = bound.Query with { Outputs = [.. bound.Query.Outputs, .. sources.SelectMany(RowRead.Whole)] };
        _slots = SelectQuery.SlotsOf(Query.Outputs);
        var next = 0;
        Columns = Array.ConvertAll(_results, result => ColumnOf(result.Sequence?.Slot ?? _slots[next++], result.Name));
    }

    public SelectQuery Query { get; }

    public Column[] Columns { get; }

    public Row Decode(ReadOnlySpan<byte> fields)
    {
        var (values, next) = (new object?[_results.Length], 0);
        var reader = new ByteReader(fields);
        for (var at = 0; at < values.Length; at++)
        {
            values[at] = _results[at].Sequence is null ? _slots[next++].ReadForRow(ref reader) : null;
        }

        foreach (var (source, mapper) in _wholeRows)
        {
            var key = _slots[next++].ReadForRow(ref reader);
            var version = _slots[next++].ReadForRow(ref reader);
            var value = _slots[next++].ReadForRow(ref reader);
            var whole = key is null ? null : mapper.Decode((byte[])key, (byte[])value!, (long)version!);
            foreach (var (at, result) in _results.Index().Where(each => each.Item.Sequence?.Source == source))
            {
                values[at] = whole?[result.Sequence!.Slot.Column.Name];
            }
        }

        return new(_names, Columns, values, version: 0);
    }

    // A member that refers to a type around it has its members only in its codec.
    private static Column ColumnOf(ColumnSlot slot, string name) => slot.Column with
    {
        Name = name,
        FormerNames = [],
        LevelsUp = 0,
        Members = slot.Codec is NestedCodec nested ? [.. nested.Members.Select(member => member.Column)] : [],
    };
}
