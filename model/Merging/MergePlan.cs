namespace ClusterDb.Model.Merging;

/// <summary>
/// Which of a table's columns and nested members a writer does not know. A merge is a put that keeps their stored values. It is
/// logged as a <see cref="RowEdit"/> of column 0, which no table has: that 0, the numbers of the unknown members behind their
/// length, and the row. The columns outside the key are numbered from 0, each followed by its own members. Each number is logged
/// doubled, and plus 1 for a column that <see cref="MergeMember.IsOfOtherClass"/>.
/// </summary>
internal sealed class MergePlan
{
    private readonly byte[] _numbers;

    /// <exception cref="MalformedDataException">A number is not that of a column or of an object's member.</exception>
    public MergePlan(RowLayout layout, ReadOnlySpan<byte> numbers)
    {
        _numbers = numbers.ToArray();
        Queue<int> unknown = [];
        for (var reader = new ByteReader(numbers); !reader.AtEnd;)
        {
            unknown.Enqueue(reader.ReadCount());
        }

        List<MergeMember> all = [];
        Root = Build(ColumnType.Object, layout.Fields, []);
        if (unknown.Count > 0)
        {
            throw new MalformedDataException("A merge names a member that the table does not have.");
        }

        Discriminator =
            Array.Find(layout.Fields, slot => slot.Column is { Name: OneOfCodec.Discriminator, Type: ColumnType.String });

        // An object's default is compared with those of its members, so these come first.
        var merger = new RowMerger();
        foreach (var member in Enumerable.Reverse(all))
        {
            member.KnownPartOfDefault = merger.KnownPartOfDefault(member);
        }

        Weight = (all.Count * 64L) + merger.Work;

        MergeNode Build(ColumnType type, ColumnSlot[] slots, List<MergeNode> around)
        {
            var node = new MergeNode(type, new MergeMember[slots.Length]);
            around.Add(node);
            foreach (var (at, slot) in slots.Index())
            {
                var isUnknown = type == ColumnType.Object && !slot.Column.IsSequence
                    && unknown.TryPeek(out var next) && next / 2 == all.Count;
                var member = node.Members[at] = new(slot, isUnknown) { IsOfOtherClass = isUnknown && unknown.Dequeue() % 2 == 1 };
                all.Add(member);
                member.Inner = slot.Column.Type == ColumnType.Parent ? around[^slot.Column.LevelsUp]
                    : slot.Column.HasMembers ? Build(slot.Column.Type, ((NestedCodec)slot.Codec).Members, around)
                    : null;
                node.MayHaveUnknown |= isUnknown || slot.Column.Type == ColumnType.Parent || member.Inner?.MayHaveUnknown == true;
            }

            around.RemoveAt(around.Count - 1);
            return node;
        }
    }

    /// <summary>What it was made from.</summary>
    public byte[] Numbers => _numbers;

    /// <summary>Stands for the row.</summary>
    public MergeNode Root { get; }

    /// <summary>The column with each row's class, if the rows are of a hierarchy.</summary>
    public ColumnSlot? Discriminator { get; }

    /// <summary>What it cost to make, in the units of <see cref="RowMerger.Work"/>.</summary>
    public long Weight { get; }

    public static bool IsMerge(ReadOnlySpan<byte> edit) => edit is [0, ..];

    /// <summary>The row that a merge puts.</summary>
    public static ReadOnlySpan<byte> RowOf(ReadOnlySpan<byte> edit) => Split(edit, out _);

    /// <summary>
    /// The plan that a merge names. That is <paramref name="last"/>, which is of the same layout, if it will do.
    /// </summary>
    public static MergePlan Of(RowLayout layout, ReadOnlySpan<byte> edit, MergePlan? last)
    {
        Split(edit, out var numbers);
        return last is not null && numbers.SequenceEqual(last._numbers) ? last : new(layout, numbers);
    }

    /// <summary>The plan for a class that has these columns, or null if it knows all that a put would replace.</summary>
    /// <param name="table">The table.</param>
    /// <param name="known">The columns of the class, or of its whole hierarchy.</param>
    /// <param name="ofOtherClasses">The ids of those that only other classes of the hierarchy have.</param>
    public static MergePlan? For(TableDescription table, IReadOnlyList<Column> known, params int[] ofOtherClasses)
    {
        var (numbers, count) = (new ByteWriter(), 0);
        var places = ColumnMatch.Find(known, table.Schema.Columns);
        foreach (var slot in table.Layout.Fields)
        {
            // A put keeps a sequence that it leaves out.
            var (match, isListed) = (known.ElementAtOrDefault(Array.IndexOf(places, slot.Position)), !slot.Column.IsSequence);
            if (isListed && ofOtherClasses.Contains(slot.Id))
            {
                numbers.WriteNumber((2 * count) + 1);
                (match, isListed) = (null, false);
            }

            Visit(slot.Column, match, isListed);
        }

        return numbers.Length == 0 ? null : new(table.Layout, numbers.Span);

        void Visit(Column stored, Column? match, bool isListed)
        {
            if (match is null && isListed && !stored.IsRetired)
            {
                numbers.WriteNumber(2 * count);
            }

            count++;
            var members = match?.Members ?? [];
            var places = stored.Type is ColumnType.List or ColumnType.Map ? [0, 1] : ColumnMatch.Find(members, stored.Members);
            foreach (var (at, member) in stored.Members.Index())
            {
                var isOwnField = match is not null && stored.Type == ColumnType.Object;
                Visit(member, members.ElementAtOrDefault(Array.IndexOf(places, at)), isOwnField);
            }
        }
    }

    /// <summary>The edit that merges a row. It refuses what a put of the row would.</summary>
    public byte[] Encode(TableDescription table, ReadOnlySpan<byte> key, ReadOnlySpan<byte> row, DataLimits limits)
    {
        table.CheckNumbered(key);
        limits.CheckKey(key.Length);
        limits.CheckRow(table.Layout.CountedBytes(row));
        var head = new ByteWriter(_numbers.Length + 16);
        head.WriteByte(0);
        head.WriteSized(_numbers);
        return [.. head.Span, .. row];
    }

    /// <summary>Merges in the SDK, which already has the stored row.</summary>
    public byte[] Apply(TableDescription table, ReadOnlySpan<byte> row, ReadOnlySpan<byte> stored) =>
        new RowMerger().Merge(table, this, row, stored).ToArray();

    private static ReadOnlySpan<byte> Split(ReadOnlySpan<byte> edit, out ReadOnlySpan<byte> numbers)
    {
        var reader = new ByteReader(edit[1..]);
        numbers = reader.ReadSized();
        return reader.Rest;
    }
}
