namespace ClusterDb;

/// <summary>Which of three things happened to a request that failed.</summary>
public enum ErrorKind
{
    /// <summary>Nothing was committed, and trying again may work.</summary>
    NotCommitted = 0,

    /// <summary>The commit may have taken effect. Look before doing the work again.</summary>
    Unknown = 1,

    /// <summary>Nothing was committed, and the same request is never going to work.</summary>
    Permanent = 2,
}
