namespace ClusterDb.Storage.Indexing;

/// <summary>Why a row cannot be in an index.</summary>
internal static class IndexRefusals
{
    private const int MaxShownBytes = 200;

    /// <summary>A writer knows its own values. A build names one, because nobody else can say where to look.</summary>
    public static Refusal Duplicate(TableDescription table, IndexDescription index, ReadOnlySpan<byte> claim) => new(
        ErrorCode.DuplicateKey,
        index.IsReady
            ? DuplicateKeys.InIndex(table.Name, index.Name, ColumnsOf(index))
            : DuplicateKeys.InBuild(table.Name, index.Name, Show(index, claim)));

    public static Refusal TooLong(TableDescription table, IndexDescription index, int bytes) => new(
        ErrorCode.KeyTooLarge,
        FormattableString.Invariant($"A row of table '{table.Name}' needs {bytes} bytes in index '{index.Name}'. ")
            + FormattableString.Invariant($"An entry may take {IndexLayout.MaxEntryBytes}."));

    /// <summary>For a row whose entries are not <see cref="RowEntries.IsIndexable"/>.</summary>
    public static Refusal Unindexable(TableDescription table, IndexDescription index, RowEntries entries) => entries switch
    {
        { Failure: { } failure } => new(
            ErrorCode.InvalidValue, $"A row of table '{table.Name}' has no value in index '{index.Name}'. {failure.Message}"),
        { Longest: > IndexLayout.MaxEntryBytes } => TooLong(table, index, entries.Longest),
        _ => new(
            ErrorCode.KeyTooLarge,
            $"A row of table '{table.Name}' has too many elements in '{Excerpt.Of(index.Layout.Collections[^1].Name)}' "
                + FormattableString.Invariant(
                    $"for index '{index.Name}'. A row's entries may take {RowEntries.MaxSize >> 20} MiB, ")
                + FormattableString.Invariant($"counting {RowEntries.BytesPerEntry} bytes more for each.")),
    };

    private static string ColumnsOf(IndexDescription index) => string.Join(" and ", index.Columns);

    private static string Show(IndexDescription index, ReadOnlySpan<byte> claim)
    {
        if (claim.Length > MaxShownBytes)
        {
            return $"the same {ColumnsOf(index)}";
        }

        var reader = new ByteReader(claim);
        List<string> values = [];
        foreach (var (slot, term) in index.Layout.Columns.Zip(index.Columns))
        {
            var text = slot.Codec.Format(slot.ReadKey(ref reader)!);
            values.Add($"{term} '{string.Concat(text.Select(letter => char.IsControl(letter) ? ' ' : letter))}'");
        }

        return string.Join(" and ", values);
    }
}
