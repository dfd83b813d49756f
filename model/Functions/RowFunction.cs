namespace ClusterDb.Model.Functions;

/// <summary>A function with fixed types that is worked out row by row.</summary>
internal sealed class RowFunction(int id, string name, ColumnType result, ColumnType[] parameters, RowFunction.Step step)
    : Function(id, name)
{
    /// <summary>Sets one row of the result.</summary>
    public delegate void Step(ValueVector[] arguments, int row, ValueVector result);

    public override Expr Call(params Expr[] arguments) => Expressions.Call.Of(
        this,
        result,
        arguments.Length == parameters.Length
            ? [.. arguments.Zip(parameters, (argument, type) => Coercion.Widen(argument, type) ?? throw Misfit(arguments))]
            : throw QueryLimits.Invalid(
                $"'{Name}' takes {parameters.Length} {(parameters.Length == 1 ? "argument" : "arguments")}."));

    public override void Run(ValueVector[] arguments, ValueVector result)
    {
        for (var row = 0; row < result.Count; row++)
        {
            step(arguments, row, result);
        }
    }
}
