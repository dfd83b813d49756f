namespace ClusterDb;

/// <summary>The names of an enum's values. Rows store the numbers, and a number needs no name.</summary>
public sealed record EnumNames
{
    internal EnumNames(IEnumerable<KeyValuePair<string, Int128>> values, bool isFlags) =>
        (Values, IsFlags) = ([.. values], isFlags);

    /// <summary>Each name with its number. Where a number has several, it is shown by the first.</summary>
    public IReadOnlyList<KeyValuePair<string, Int128>> Values { get; }

    /// <summary>Whether a value may be several names together, written as <c>Read, Write</c>.</summary>
    public bool IsFlags { get; }

    /// <summary>Whether both list the same in the same order.</summary>
    public bool Equals(EnumNames? other) =>
        other is not null && IsFlags == other.IsFlags
        && Values.Select(each => (each.Key, each.Value)).SequenceEqual(other.Values.Select(each => (each.Key, each.Value)));

    /// <inheritdoc/>
    public override int GetHashCode() => Values.Count;

    /// <summary>No name does, which tells a name from a number in any text.</summary>
    internal static bool BeginsLikeNumber(ReadOnlySpan<char> text) => text is [(>= '0' and <= '9') or '-' or '+' or '.', ..];
}
