namespace ClusterDb.Storage.Applying;

/// <summary>
/// A feature that stores something beside a table's rows and keeps it in step with them, such as index entries. It is called only
/// for commits that use a table to which it applies, and holds what it has planned for one commit until it judges the next.
/// </summary>
internal interface IDerivedWrites
{
    /// <summary>Whether it needs a body that puts or deletes each row once. See <see cref="Resolver"/>.</summary>
    bool NeedsResolvedBody => false;

    /// <summary>The planned keys that another commit could change too, and so a prepared transaction must lock.</summary>
    IEnumerable<(int Id, ReadOnlyMemory<byte> Key)> KeysToLock => [];

    /// <summary>The stored bytes that writing will rewrite. They count towards the size of a prepared transaction.</summary>
    long RewrittenBytes => 0;

    bool AppliesTo(TableDescription table);

    /// <summary>Plans what follows from a body's puts and deletes, or refuses them. It stores nothing.</summary>
    Refusal? Judge(Body body);

    /// <summary>Plans again for a prepared transaction, which was judged earlier. A refusal means a damaged store.</summary>
    Refusal? Replan(Body body) => null;

    /// <summary>Called before a row is put. Returns the value to store.</summary>
    ReadOnlySpan<byte> BeforePut(TableDescription table, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) => value;

    void BeforeDelete(TableDescription table, ReadOnlySpan<byte> key)
    {
    }

    /// <summary>Called after all rows of the commit are written.</summary>
    void Write()
    {
    }
}
