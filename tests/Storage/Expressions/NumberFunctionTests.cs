using System.Numerics;

namespace ClusterDb.Storage.Tests;

public sealed class NumberFunctionTests
{
    [Fact]
    public void Arithmetic_is_that_of_checked_csharp() => Seeded.Run(4, random =>
    {
        var agree = new Agreement(random);
        CheckWhole<int>(agree);
        CheckWhole<long>(agree);
        CheckWhole<uint>(agree);
        CheckWhole<ulong>(agree);
        CheckNumber<float>(agree);
        CheckNumber<double>(agree);
        CheckNumber<decimal>(agree);
        agree.Check(Arithmetic.Add, (byte a, short b) => a + b);
        agree.Check(Arithmetic.Multiply, (uint a, int b) => checked(a * b));
        agree.Check(Arithmetic.Add, (long a, decimal b) => a + b);
        agree.Check(Arithmetic.Divide, (int a, double b) => a / b);
        agree.Check(Arithmetic.Negate, (long a) => checked(-a));
        agree.Check(Arithmetic.Negate, (float a) => -a);
        agree.Check(Arithmetic.Negate, (decimal a) => -a);
        agree.Check(Arithmetic.Negate, (TimeSpan a) => -a);
    });

    [Fact]
    public void Casts_are_those_of_checked_csharp() => Seeded.Run(2, random =>
    {
        var agree = new Agreement(random);
        CheckCastsFrom<sbyte>(agree);
        CheckCastsFrom<int>(agree);
        CheckCastsFrom<long>(agree);
        CheckCastsFrom<ulong>(agree);
        CheckCastsFrom<float>(agree);
        CheckCastsFrom<double>(agree);
        CheckCastsFrom<decimal>(agree);
        foreach (var type in RandomValues.Types)
        {
            agree.Check([type], args => Casts.To(type, Casts.To(ColumnType.String, args[0])), row => row[0]);
        }
    });

    [Fact]
    public void Rounding_agrees_with_dotnet() => Seeded.Run(10, random =>
    {
        var agree = new Agreement(random, (type, at) => at == 1 ? random.Next(-1, random.Pick(4, 30))
            : random.OneIn(2) ? random.Value(type)
            : ValueCodec.For(type).Convert(random.Next(-5000, 5000) * random.Pick(0.5m, 0.005m))!);
        CheckRounding<float>(agree);
        CheckRounding<double>(agree);
        CheckRounding<decimal>(agree);
        agree.Check(NumberFunctions.Sqrt, (double a) => Math.Sqrt(a));
    });

    private static void CheckWhole<T>(Agreement agree)
        where T : IBinaryInteger<T>
    {
        CheckNumber<T>(agree);
        agree.Check(Arithmetic.BitAnd, (T a, T b) => a & b);
        agree.Check(Arithmetic.BitOr, (T a, T b) => a | b);
        agree.Check(Arithmetic.BitXor, (T a, T b) => a ^ b);
        agree.Check(NumberFunctions.ShiftLeft, (T a, int count) => a << count);
        agree.Check(NumberFunctions.ShiftRight, (T a, int count) => a >> count);
    }

    private static void CheckNumber<T>(Agreement agree)
        where T : INumber<T>
    {
        agree.Check(Arithmetic.Add, (T a, T b) => checked(a + b));
        agree.Check(Arithmetic.Subtract, (T a, T b) => checked(a - b));
        agree.Check(Arithmetic.Multiply, (T a, T b) => checked(a * b));
        agree.Check(Arithmetic.Divide, (T a, T b) => a / b);

        // C# throws for the remainder of the least int by -1, only because the processor does.
        agree.Check(Arithmetic.Remainder, (T a, T b) => (a, b) is (int, -1) ? T.Zero : a % b);
        agree.Check(NumberFunctions.Abs, (T a) => T.Abs(a));
        agree.Check(NumberFunctions.Sign, (T a) => T.Sign(a));
        agree.Check(NumberFunctions.Least, (T a, T b) => T.Min(a, b));
        agree.Check(NumberFunctions.Greatest, (T a, T b) => T.Max(a, b));
        agree.Check((a, b) => Condition.Compare(Comparison.Less, a, b), (T a, T b) => a < b);
        agree.Check((a, b) => Condition.Compare(Comparison.GreaterOrEqual, a, b), (T a, T b) => a >= b);
    }

    private static void CheckRounding<T>(Agreement agree)
        where T : IFloatingPoint<T>
    {
        agree.Check(NumberFunctions.Floor, (T a) => T.Floor(a));
        agree.Check(NumberFunctions.Ceiling, (T a) => T.Ceiling(a));
        agree.Check(NumberFunctions.Truncate, (T a) => T.Truncate(a));
        agree.Check(NumberFunctions.Round, (T a) => T.Round(a));
        agree.Check(NumberFunctions.Round, (T a, int digits) => T.Round(a, digits));
        agree.Check(NumberFunctions.RoundAway, (T a) => T.Round(a, MidpointRounding.AwayFromZero));
        agree.Check(NumberFunctions.RoundAway, (T a, int digits) => T.Round(a, digits, MidpointRounding.AwayFromZero));
    }

    private static void CheckCastsFrom<T>(Agreement agree)
        where T : INumber<T>
    {
        To<byte>();
        To<short>();
        To<int>();
        To<uint>();
        To<long>();
        To<ulong>();
        To<float>();
        To<double>();
        To<decimal>();

        void To<TTarget>()
            where TTarget : INumber<TTarget> =>
            agree.Check(a => Casts.To(ValueCodec.For(typeof(TTarget))!.Type, a), (T a) => TTarget.CreateChecked(a));
    }
}
