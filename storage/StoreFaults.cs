namespace ClusterDb.Storage;

/// <summary>Ways to break a store on purpose, so that tests can show that their checkers notice. No setting leads here.</summary>
[Flags]
internal enum StoreFaults
{
    None = 0,

    /// <summary>Commits without checking that what was read is unchanged.</summary>
    SkipValidation = 1,

    /// <summary>Decides a resent commit anew.</summary>
    ForgetCommitIds = 2,
}
