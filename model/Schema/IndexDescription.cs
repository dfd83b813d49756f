namespace ClusterDb;

/// <summary>Whether an index can be used. The numbers are stored, and never change.</summary>
public enum IndexState
{
    /// <summary>The table's rows are still being indexed. It serves no reads and refuses no writes.</summary>
    Building = 0,

    /// <summary>It holds every row.</summary>
    Ready = 1,
}

/// <summary>
/// An index as the database holds it. It orders a table's rows by some columns, and then by their keys. If one of the columns
/// is a list, a row is in the index once for each distinct element.
/// </summary>
public sealed class IndexDescription
{
    /// <summary>An index takes this many ids, from the same sequence as tables.</summary>
    internal const int IdCount = 3;

    internal IndexDescription(StoredIndex index, RowLayout table)
    {
        (Definition, Id, State, IsTwin) = (index.Definition, index.Id, index.State, index.IsTwin);
        Layout = new IndexLayout(table, Definition.Columns, index.WidenedTypes);
    }

    /// <summary>Its name, which no other index of the table has.</summary>
    public string Name => Definition.Name;

    /// <summary>The names of its columns, most significant first.</summary>
    public IReadOnlyList<string> Columns => Array.AsReadOnly(Definition.Columns);

    /// <summary>Whether no two rows may agree in all of its columns. A null agrees with nothing.</summary>
    public bool IsUnique => Definition.IsUnique;

    /// <summary>Whether it can be used yet.</summary>
    public IndexState State { get; }

    internal IndexDefinition Definition { get; }

    internal IndexLayout Layout { get; }

    /// <summary>See <see cref="StoredIndex.WidenedTypes"/>. A twin is kept up to date, but never read.</summary>
    internal bool IsTwin { get; }

    internal bool IsReady => State == IndexState.Ready;

    /// <summary>Its entries are stored as the rows of a table with this id would be, with empty values.</summary>
    internal int Id { get; }

    /// <summary>Under this id a unique index keeps each value that is taken, so that checking one is a single look-up.</summary>
    internal int ClaimsId => Id + 1;

    /// <summary>Under this id a build keeps the range of rows that it has yet to visit.</summary>
    internal int ProgressId => Id + 2;

    internal IEnumerable<int> Ids => Enumerable.Range(Id, IdCount);

    /// <summary>Stands in a commit for the index, of which ranges can be read and nothing else.</summary>
    internal TableRef Ref => RefOf(Id);

    /// <summary>The definition on one line, such as <c>by_mail (mail) unique</c>.</summary>
    public override string ToString() => IsReady ? Definition.ToString() : $"{Definition} building";

    internal static TableRef RefOf(int id) => new(id, SchemaVersion: 0);
}
