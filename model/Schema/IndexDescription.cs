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
/// An index as the database holds it. It orders a table's rows by some terms, and then by their keys. A term is a column, a
/// nested member or an expression. If one stands for a collection's elements, a row is in the index once for each distinct value.
/// </summary>
public sealed class IndexDescription
{
    /// <summary>An index takes this many ids, from the same sequence as tables.</summary>
    internal const int IdCount = 3;

    internal IndexDescription(StoredIndex index, RowLayout table)
    {
        (Definition, Id, State, IsTwin) = (index.Definition, index.Id, index.State, index.IsTwin);
        Layout = new IndexLayout(table, Definition, index.WidenedTypes);
    }

    /// <summary>Its name, which no other index of the table has.</summary>
    public string Name => Definition.Name;

    /// <summary>
    /// Its terms, most significant first, in the text that creates them: a column's name, or such as <c>Lines[].Sku</c>.
    /// </summary>
    public IReadOnlyList<string> Columns => field ??= Array.AsReadOnly(
        Definition.Terms.IsEmpty ? Definition.Columns : Array.ConvertAll(Layout.Terms, TermText.Of));

    /// <summary>Whether no two rows may agree in all of its terms. A null agrees with nothing.</summary>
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
    public override string ToString() => IsReady ? Summary : $"{Summary} building";

    internal string Summary => $"{Name} ({string.Join(',', Columns)}){(IsUnique ? " unique" : "")}";

    internal static TableRef RefOf(int id) => new(id, SchemaVersion: 0);
}
