using System.Runtime.CompilerServices;
using AnnServer.Lsh.Features;
using AnnServer.Lsh.Text;

// Programs that were compiled against release 0.1.0 look for these types in this assembly.
[assembly: TypeForwardedTo(typeof(Construction))]
[assembly: TypeForwardedTo(typeof(FactorSketch))]
[assembly: TypeForwardedTo(typeof(FeatureHasher))]
[assembly: TypeForwardedTo(typeof(FeatureInput))]
[assembly: TypeForwardedTo(typeof(Kernel))]
[assembly: TypeForwardedTo(typeof(KernelMap))]
[assembly: TypeForwardedTo(typeof(KernelPlan))]
[assembly: TypeForwardedTo(typeof(MatrixCoder))]
[assembly: TypeForwardedTo(typeof(MatrixCodes))]
[assembly: TypeForwardedTo(typeof(ShingleUnit))]
[assembly: TypeForwardedTo(typeof(Side))]
[assembly: TypeForwardedTo(typeof(SparseFeatures))]
[assembly: TypeForwardedTo(typeof(Tokenizer))]
[assembly: TypeForwardedTo(typeof(Tolerance))]
