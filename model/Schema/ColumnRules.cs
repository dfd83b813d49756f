namespace ClusterDb.Model.Schema;

/// <summary>What a nested type, an enum and a default must be like. Replicas apply these rules.</summary>
internal static class ColumnRules
{
    /// <summary>The most members, enum names and former names in one column, at all depths together.</summary>
    public const int MaxParts = 8192;

    public const int MaxDefaultBytes = 16 * 1024;

    /// <summary>What a column's defaults may come to once the defaults within them are filled in.</summary>
    private const int MaxFilledBytes = 1 << 20;

    private const int BytesPerFilledValue = 16;

    public static void Check(Column column)
    {
        if (column.IsOfFirstVersion && column is { Members: [], LevelsUp: 0 })
        {
            return;
        }

        CheckType(column);
        ColumnSlot[] defaulted =
            [.. WithMembers(new(column, Position: 0, Id: 1)).Where(slot => slot.Column.StoredDefault != null)];
        foreach (var slot in defaulted)
        {
            var reader = new ByteReader(slot.Column.StoredDefault);
            slot.Codec.CheckValue(ref reader);
            reader.ExpectEnd();
        }

        CheckFilledSize(defaulted);
    }

    /// <summary>Checks all but the defaults' values. After that, the column's codec can be made.</summary>
    public static void CheckType(Column column)
    {
        var parts = 0;
        CheckType(column, column.Name, [], ref parts);
    }

    public static ClusterDbException TooDeep(string column) =>
        Names.Invalid($"Column '{Excerpt.Of(column)}' is nested more than {NestedCodec.MaxDepth} levels deep.");

    /// <summary>Why a column that is not <see cref="Column.IsComparable"/> cannot be used in a way, such as "indexed".</summary>
    public static string CannotBe(Column column, string use) => column.IsSequence
        ? SequenceType.CannotBe(column, use)
        : $"Column '{column.Name}' is of the nested type {column.Codec.Name}, and cannot be {use}.";

    private static void CheckType(Column column, string path, List<Column> around, ref int parts)
    {
        parts += 1 + column.FormerNames.Count + (column.Enum?.Values.Count ?? 0);
        var fault = parts > MaxParts ? $"Its column has over {MaxParts} members and names." : FaultIn(column, around);
        if (fault is not null)
        {
            throw Names.Invalid($"'{Excerpt.Of(path)}' has a type that is not allowed. {fault}");
        }

        if (column.Type >= ColumnType.Object && around.Count >= NestedCodec.MaxDepth)
        {
            throw TooDeep(around[0].Name);
        }

        foreach (var name in NamesOf(column).Concat(column.Enum?.Values.Select(each => each.Key) ?? []))
        {
            Names.Check(name, "member");
        }

        around.Add(column);
        foreach (var member in column.Members)
        {
            CheckType(member, NestedCodec.PathOf(path, column, member), around, ref parts);
        }

        around.RemoveAt(around.Count - 1);
    }

    private static string? FaultIn(Column column, List<Column> around) => column switch
    {
        _ when !Enum.IsDefined(column.Type) => "The type is unknown.",
        _ when (column.IsSequence || column.IsSerial) && (around.Count > 0 || column.Enum is not null) =>
            "Only a plain column of a table can be serial or a sequence.",
        { IsSequence: false } and ({ IsOrdered: true } or { IsRunLength: true }) => "Only a sequence is ordered.",
        { StoredDefault: not null } when column.IsSequence || column.IsSerial => "A sequence or serial column has no default.",
        { IsRetired: true } when around is not [.., { Type: ColumnType.Object }] =>
            "Only a member of an object is retired. A table's column is dropped instead.",
        { StoredDefault.Length: > MaxDefaultBytes } => $"A default may take {MaxDefaultBytes} bytes at most.",
        { HasMembers: false, Members: not [] } => "Only a nested type has members.",
        { Type: not ColumnType.Parent, LevelsUp: not 0 } => "Only a parent has levels.",
        { Enum: { } names } => FaultIn(names, column.Type),
        { Type: ColumnType.Parent } when column.LevelsUp < 1 || column.LevelsUp > around.Count =>
            "It is not that many levels deep.",
        { Type: ColumnType.List, Members: not [{ StoredDefault: null }] } => "A list has one type of element, with no default.",
        { Type: ColumnType.Map, Members: not [{ IsComparable: true, IsOptional: false }, { StoredDefault: null }] } =>
            "A map has a type of key, which is neither nested nor nullable, and a type of value, with no default.",
        { Type: ColumnType.OneOf } when column.Members is [] || !column.Members.All(IsCase) =>
            $"A oneof has objects for members. They are not nullable, and have no member {OneOfCodec.Discriminator}.",
        { Type: ColumnType.Object or ColumnType.OneOf } when !AreDistinct(column.Members.SelectMany(NamesOf)) =>
            "Two of its members have the same name.",
        _ => null,
    };

    private static string? FaultIn(EnumNames names, ColumnType type) =>
        type is < ColumnType.Int8 or > ColumnType.UInt64 ? "Only a whole number can be an enum."
        : !AreDistinct(names.Values.Select(each => each.Key)) ? "It has a name twice."
        : names.Values.Any(each => ValueCodec.For(type).Convert(each.Value) is null) ? "One of its numbers does not fit it."
        : names.Values.Any(each => EnumNames.BeginsLikeNumber(each.Key) || each.Key is [' ', ..] or [.., ' ']
            || each.Key.Contains(',')) ? "A name in an enum has no comma, and neither begins like a number nor ends in a space."
        : null;

    public static IEnumerable<ColumnSlot> WithMembers(ColumnSlot slot) =>
        slot.Column.HasMembers ? ((NestedCodec)slot.Codec).Members.SelectMany(WithMembers).Prepend(slot) : [slot];

    /// <summary>
    /// A default that is an object may leave out members that have defaults of their own. In a recursive type that can go on for
    /// ever, or double at each level. Stored bytes are counted, because the length of JSON depends on the runtime.
    /// </summary>
    private static void CheckFilledSize(ColumnSlot[] defaulted)
    {
        var (bytes, unused) = (0, new ByteWriter());
        foreach (var slot in defaulted)
        {
            var whole = new NestedPart(slot.Codec, slot.Column.StoredDefault);
            foreach (var (part, depth) in JsonEmitter.Walk(whole, unused, fillsDefaults: true))
            {
                unused.Clear();
                bytes += BytesPerFilledValue + (part.Codec is NestedCodec ? 0 : part.Stored.Length);
                if (bytes > MaxFilledBytes || depth > NestedCodec.MaxDepth)
                {
                    throw Names.Invalid(
                        $"The default of '{slot.Path}' contains itself, or takes its column's defaults past {MaxFilledBytes} "
                        + $"bytes or {NestedCodec.MaxDepth} levels once the defaults within them are filled in.");
                }
            }
        }
    }

    private static bool IsCase(Column member) =>
        member is { Type: ColumnType.Object, IsOptional: false }
        && !member.Members.SelectMany(NamesOf).Contains(OneOfCodec.Discriminator);

    private static IEnumerable<string> NamesOf(Column column) => column.FormerNames.Prepend(column.Name);

    private static bool AreDistinct(IEnumerable<string> names) => names.All(new HashSet<string>(StringComparer.Ordinal).Add);
}
