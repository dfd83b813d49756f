namespace ClusterDb.Model.Queries.Filters;

/// <summary>How a column, on the left, compares with a value.</summary>
internal enum Comparison
{
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}
