namespace ClusterDb;

/// <summary>A <see cref="Table{T}"/> of any type, so that several can stand in one list.</summary>
public interface ITable
{
    /// <summary>The table's name.</summary>
    string Name { get; }
}
