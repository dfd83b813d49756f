namespace ClusterDb.Client.Evolution;

/// <summary>
/// Works out the schema that serves both a class and all classes that the table served before. It only adds, widens and gives
/// defaults, so the versions of an application arrive at the same table in whichever order they start, and however often.
/// </summary>
internal sealed class SchemaPlanner
{
    private readonly TableDescription _table;

    /// <param name="table">The table as it is.</param>
    /// <param name="wanted">The class's schema, with the defaults that added columns and members are to have.</param>
    /// <exception cref="ClusterDbException">No change could make the table fit.</exception>
    public SchemaPlanner(TableDescription table, TableSchema wanted)
    {
        _table = table;
        var stored = table.Schema;
        var places = ColumnMatch.Find(wanted.Columns, stored.Columns);
        if (!wanted.KeyPositions.Select(at => places[at]).SequenceEqual(stored.KeyPositions))
        {
            throw Misfit($"its key is {string.Join(',', wanted.Key)}, and the table's is {string.Join(',', stored.Key)}");
        }

        // Many tables have a key such as "long Id", so that alone does not show that the class was meant for this one.
        if (places.Count(place => place >= 0) == stored.Key.Count && places.Contains(-1) && table.Layout.Fields.Length > 0)
        {
            throw Misfit(
                $"they share only the key, and there is no column for {wanted.ColumnNames[Array.IndexOf(places, -1)]}. "
                + "If this is the right table, rename or add that column first");
        }

        var slots = table.Layout.Key.Concat(table.Layout.Fields).OrderBy(slot => slot.Position).ToArray();
        var columns = PlanMembers(slots, wanted.Columns, path: "", areCases: false);
        foreach (var at in stored.KeyPositions)
        {
            columns[at] = columns[at].Type == stored.Columns[at].Type
                ? columns[at] with { IsNullable = false }
                : throw SchemaSuccession.KeyCannotChange(stored.Columns[at]);
        }

        Next = new(columns, stored.Key);
    }

    public TableSchema Next { get; }

    /// <summary>
    /// Whether the class can use the table as it is. The change, if any, then only names enum values and allows nulls.
    /// </summary>
    public bool FitsAlready { get; private set; } = true;

    private List<Column> PlanMembers(ColumnSlot[] stored, IReadOnlyList<Column> wanted, string path, bool areCases)
    {
        var places = ColumnMatch.Find(wanted, Array.ConvertAll(stored, slot => slot.Column));
        var next = stored
            .Select(slot => Array.IndexOf(places, slot.Position) is >= 0 and var at ? Plan(slot, wanted[at])
                : areCases || slot.Column.IsOptional ? slot.Column
                : Retire(slot))
            .ToList();
        foreach (var added in wanted.Where((_, at) => places[at] < 0))
        {
            FitsAlready = false;
            next.Add(areCases || added.IsOptional ? added : throw Misfit(
                $"the new member {path}{added.Name} has no default for the rows that exist. Make it nullable"));
        }

        return next;
    }

    private Column Plan(ColumnSlot slot, Column wanted)
    {
        var stored = slot.Column;
        var isWider = !stored.IsSequence && stored.Type != wanted.Type && SchemaSuccession.Widens(stored.Type, wanted.Type);
        if (stored.IsSequence != wanted.IsSequence || stored.LevelsUp != wanted.LevelsUp || !(isWider || Holds(stored, wanted)))
        {
            throw Misfit($"{wanted.Name} is {Excerpt.Of(wanted.TypeName)}, but '{slot.Path}' is {Excerpt.Of(stored.TypeName)}");
        }

        FitsAlready &= !isWider;
        var members = stored.HasMembers ? ((NestedCodec)slot.Codec).Members : [];
        return stored with
        {
            Type = isWider ? wanted.Type : stored.Type,
            IsNullable = stored.IsNullable || (wanted.IsNullable && !stored.IsSequence),
            Enum = PlanNames(slot, wanted.Enum),
            Members = stored.Type is ColumnType.List or ColumnType.Map
                ? [.. members.Zip(wanted.Members, Plan)]
                : PlanMembers(members, wanted.Members, slot.Path + ".", areCases: stored.Type == ColumnType.OneOf),
        };
    }

    // Release 0.1.0 stored a DateTimeOffset as a timestamp.
    private static bool Holds(Column stored, Column wanted) => stored.Type == wanted.Type
        || (!stored.IsSequence && SchemaSuccession.Widens(wanted.Type, stored.Type))
        || (stored.Type, wanted.Type) is (ColumnType.Timestamp, ColumnType.DateTimeOffset);

    private EnumNames? PlanNames(ColumnSlot slot, EnumNames? wanted)
    {
        if (wanted is null || slot.Column.Enum is not { } stored)
        {
            return slot.Column.IsSerial ? null : wanted ?? slot.Column.Enum;
        }

        var numbers = stored.Values.ToDictionary(StringComparer.Ordinal);
        foreach (var (name, number) in wanted.Values)
        {
            if (numbers.GetValueOrDefault(name, number) is var was && was != number)
            {
                throw Misfit($"{name} is {number}, but the rows store it as {was} in '{slot.Path}'. Give it that number again");
            }
        }

        var added = wanted.Values.Where(each => !numbers.ContainsKey(each.Key));
        return new(stored.Values.Concat(added), stored.IsFlags || wanted.IsFlags);
    }

    /// <summary>A required member that the class lacks needs a default, or the class could insert no row.</summary>
    private Column Retire(ColumnSlot slot)
    {
        FitsAlready = false;
        return _table.Indexes.FirstOrDefault(index => index.IsUnique && Reads(index, slot)) is { } unique
            ? throw Misfit($"it lacks '{slot.Path}', so its rows would collide in unique index '{unique.Name}'. Drop that first")
            : slot.Column with { StoredDefault = ZeroValues.Of(slot) };
    }

    private static bool Reads(IndexDescription index, ColumnSlot slot) => index.Layout.Terms.SelectMany(term => term.Descendants)
        .Any(part => ((part as ColumnRead)?.Slot ?? (part as MemberRead)?.Slot)?.Path == slot.Path);

    private ClusterDbException Misfit(string why) => Names.Invalid($"The class does not fit table '{_table.Name}': {why}.");
}
