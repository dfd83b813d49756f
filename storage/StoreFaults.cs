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

    /// <summary>Commits under a lock that was lost, and completes a job that was.</summary>
    SkipRequirements = 4,

    /// <summary>Deletes rows when the leader's clock alone says that they have expired.</summary>
    TrustOwnClock = 8,

    /// <summary>Leaves some versions out of what subscribers get.</summary>
    SkipChanges = 16,
}
