namespace ClusterDb.Model.Merging;

/// <summary>A row or a nested type in a <see cref="MergePlan"/>. The nodes of a recursive type refer to each other.</summary>
internal sealed class MergeNode(ColumnType type, MergeMember[] members)
{
    public ColumnType Type => type;

    public MergeMember[] Members => members;

    /// <summary>False if the writer knows every member at every depth.</summary>
    public bool MayHaveUnknown { get; set; }

    public MergeMember? Find(int id) => Array.Find(members, member => member.Slot.Id == id);

    /// <summary>The member that a field of a list, a map or a oneof belongs to.</summary>
    public MergeMember MemberOf(in StoredField field) => field.Id >= 1 && field.Id <= members.Length
        ? members[field.Id - 1]
        : throw new MalformedDataException("A nested value has a field that its type does not have.");
}

/// <summary>A column or a member in a <see cref="MergePlan"/>.</summary>
internal sealed class MergeMember(ColumnSlot slot, bool isUnknown)
{
    public ColumnSlot Slot => slot;

    public bool IsUnknown => isUnknown;

    /// <summary>
    /// Whether it is an unknown column that the writer knows from another class of the row's hierarchy. A later version of the
    /// row's own class may share that column, so its value is kept, but only while the row's class stays the same.
    /// </summary>
    public bool IsOfOtherClass { get; init; }

    /// <summary>Null unless its type has members.</summary>
    public MergeNode? Inner { get; set; }

    /// <summary>Its default as a whole field, or empty if it has none.</summary>
    public byte[] Default { get; } = StoredField.DefaultOf(slot);

    /// <summary>The <see cref="Default"/> less what the writer does not know.</summary>
    public byte[] KnownPartOfDefault { get; set; } = [];

    /// <summary>The field, or the default if the field is missing.</summary>
    public StoredField OrDefault(StoredField field)
    {
        var reader = new ByteReader(Default);
        return field.IsMissing && !reader.AtEnd ? StoredField.Take(ref reader) : field;
    }
}
