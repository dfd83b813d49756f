namespace ClusterDb.Storage.Applying;

/// <summary>A commit that has passed every check. It is valid until the version changes or another commit is judged.</summary>
/// <param name="Body">Its operations, with all writes resolved to puts and deletes.</param>
/// <param name="Derived">The features that have planned writes of their own for it.</param>
internal readonly record struct CommitPlan(Body Body, IDerivedWrites[] Derived)
{
    public IEnumerable<(int Id, ReadOnlyMemory<byte> Key)> DerivedKeys => Derived.SelectMany(feature => feature.KeysToLock);
}
